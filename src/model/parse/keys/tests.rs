use serde_json::json;

use super::*;

/// The slips of a set that has this value at this dotted path.
fn slips_at(path: &str, value: &Value) -> Vec<String> {
    let set = path.rsplit('.').fold(value.clone(), |inner, name| match name.strip_suffix("[]") {
        Some(name) => json!({ name: [inner] }),
        None => json!({ name: inner }),
    });
    slips(set.as_object().unwrap(), &SET).sentences().cloned().collect()
}

#[test]
fn a_slip_is_named_with_the_likely_key() {
    let (object, list, text) = (json!({}), json!([]), json!("x"));
    for (path, value, advice) in [
        ("Processing", &object, "to processing."),
        ("procesing", &object, "to processing."),
        ("processingInstructions", &object, "to processing."),
        ("holdings", &list, "to holdingsRecords."),
        ("holdings_records", &list, "to holdingsRecords."),
        ("holdingRecords", &list, "to holdingsRecords."),
        ("relations", &object, "to instanceRelations."),
        ("instanceRelationships", &object, "to instanceRelations."),
        ("authority", &list, "to authorities."),
        ("items", &list, "items belongs in holdingsRecords[]."),
        ("Items", &list, "items belongs in holdingsRecords[]."),
        ("item", &object, "item belongs in processing."),
        ("parentInstances", &list, "belongs in instanceRelations."),
        ("localIdentifier", &text, "belongs in processing."),
        ("matchKey", &text, "belongs in instance."),
        ("instance.holdingsRecords", &list, "belongs in the set itself."),
        ("instance.HRID", &text, "to hrid."),
        ("instance.matchKey.remainderOfTitle", &text, "to remainder-of-title."),
        ("instance.subjects[].naturalId", &text, "to authorityNaturalId."),
        ("holdingsRecords[].item", &list, "to items."),
        ("holdingsRecords[].items[].boundWith", &list, "to boundWithHoldings."),
        ("holdingsRecords[].items[].boundWithHoldings[].HRID", &text, "to hrid."),
        ("instanceRelations.parents", &list, "to parentInstances."),
        ("instanceRelations.children", &list, "to childInstances."),
        ("instanceRelations.preceedingTitles", &list, "to precedingTitles."),
        ("instanceRelations.parentInstances[].hrid", &text, "instanceIdentifier"),
        ("instanceRelations.parentInstances[].identifier", &object, "to instanceIdentifier."),
        ("processing.items", &object, "to item."),
        ("processing.itme", &object, "to item."),
        ("processing.holdings", &object, "to holdingsRecord."),
        ("processing.holdingsRecords", &object, "to holdingsRecord."),
        ("processing.localId", &text, "to localIdentifier."),
        ("processing.institution", &text, "to institutionId."),
        ("processing.status", &object, "belongs in processing.item."),
        ("processing.authorityControl", &text, "belongs in processing.instance."),
        ("processing.blockDeletion", &object, "processing.item."),
        ("processing.retainOmitedRecords", &object, "retainOmittedRecord belongs in"),
        ("processing.copies.retainOmittedRecord", &object, "processing.item."),
        ("processing.holdingsRecord.status", &object, "belongs in processing.item."),
        ("processing.item.retainOmittedItems", &object, "to retainOmittedRecord."),
        ("processing.item.retainValues", &object, "to retainExistingValues."),
        ("processing.item.blockDelete", &object, "to blockDeletion."),
        ("processing.item.keep.ifField", &text, "retainOmittedRecord or blockDeletion."),
        ("processing.item.policy", &text, "belongs in processing.item.status."),
        ("processing.item.statisticalCodes", &list, "to statisticalCoding."),
        ("processing.item.blockDeletion.pattern", &text, "to matchesPattern."),
        ("processing.item.status.ifStatusIs", &list, "to ifStatusWas."),
    ] {
        let found = slips_at(path, value);
        let place = path.replace("[]", "[0]");
        assert!(
            matches!(&found[..], [one] if one.starts_with(&place) && one.ends_with('.') && one.contains(advice)),
            "{path}: {found:?}"
        );
    }
}

#[test]
fn a_key_of_a_client_or_of_folio_is_none() {
    let own = json!({"instance": "main", "items": [1], "status": {"name": "ok"}, "item": {}});
    for name in ["original", "harvest", "system", "record", "meta", "job", "source", "metadata"] {
        for path in [name.to_owned(), format!("processing.{name}")] {
            assert_eq!(slips_at(&path, &own), [""; 0], "{path}");
        }
    }
    for name in [
        "batchId",
        "comment",
        "hrid",
        "id",
        "instanceId",
        "institutionName",
        "itemCount",
        "local",
        "localTime",
        "name",
        "note",
        "oaiSet",
        "processedAt",
        "status",
        "time",
        "title",
        "type",
    ] {
        for path in [name.to_owned(), format!("processing.{name}")] {
            assert_eq!(slips_at(&path, &json!("x")), [""; 0], "{path}");
        }
    }
    for path in [
        "instance.holdingsRecords2",
        "instance.seriesStatements",
        "instance.subjects[].authorityId",
        "holdingsRecords[].holdingsItems",
        "holdingsRecords[].itemLocations",
        "holdingsRecords[].items[].status",
        "holdingsRecords[].items[].holdingsRecord2",
        "authorities[].sourceFileId",
        "instanceRelations.existingParentChildRelations",
        "instanceRelations.siblings[].related",
        "processing.instance.blockDeletion",
        "processing.item.comment",
    ] {
        assert_eq!(slips_at(path, &json!({})), [""; 0], "{path}");
    }
}

#[test]
fn a_slip_that_every_record_repeats_is_named_once() {
    let items = vec![json!({"barCode": "1"}); 30];
    assert_eq!(slips_at("holdingsRecords[].items", &items.into()).len(), 1);
}

#[test]
fn the_value_tells_what_a_vague_key_was_meant_for() {
    let items = json!([{"hrid": "i", "barcode": "1"}]);
    let protection = json!({"ifField": "hrid", "matchesPattern": ".*"});
    for (path, value, advice) in [
        ("itemRecords", &items, Some("items belongs in holdingsRecords[].")),
        ("instance.itemList", &items, Some("items belongs in holdingsRecords[].")),
        ("holdingsRecords[].holdingsItems", &items, Some("to items.")),
        ("holdingsRecords[].bareHoldingsItems", &items, Some("to items.")),
        ("processing.item.retainIf", &protection, Some("to retainOmittedRecord.")),
        ("processing.dryRun", &json!(true), Some("belongs in the URL, as a parameter.")),
        ("processing.dryRun", &json!(false), None),
        ("holdingsRecords[].holdingsItems", &json!([]), None),
        ("itemTotals", &json!({"new": 1, "old": 2}), None),
        ("processId", &json!(3), None),
    ] {
        let found = slips_at(path, value);
        assert_eq!(found.len(), usize::from(advice.is_some()), "{path}: {found:?}");
        assert!(advice.is_none_or(|advice| found[0].ends_with(advice)), "{found:?}");
    }
    let dotted = json!({"processing": {"item.retainOmittedRecord": protection}});
    let found = slips(dotted.as_object().unwrap(), &SET);
    assert!(found.within[0].sentence.ends_with("write an object for each dot."));
}
