//! Skipping a write never leaves storage other than the write would have.

use proptest::{collection::vec, prelude::*, sample::select};
use serde_json::{Value, json};

use super::for_all_on;
use crate::support::{Gateway, Stored, fixtures::*};

const ID: &str = "abcdef01-0000-4000-8000-00000000000a";

/// A property of the instance, the holdings or the item, with values that are easily taken for equal.
fn lookalikes() -> Vec<(usize, &'static str, Vec<Value>)> {
    let upper = ID.to_uppercase();
    let ids = || vec![json!(ID), json!(upper), json!(STACKS)];
    let within =
        |wrap: fn(Value) -> Value, values: Vec<Value>| Vec::from_iter(values.into_iter().map(wrap));
    let texts = || {
        vec![
            json!("823"),
            json!(823),
            json!(823.0),
            json!("823 "),
            json!(true),
            json!(""),
            json!(" "),
        ]
    };
    let flags =
        || vec![json!(true), json!("True"), json!(1), json!(false), json!("false"), json!("")];
    let lists = || {
        vec![
            json!([]),
            json!(["a"]),
            json!(["A"]),
            json!(["a", "a"]),
            json!(["a", " "]),
            json!(["", "a", null]),
            json!([1, "1"]),
        ]
    };
    let links = || {
        within(
            |id| json!([{"uri": "u", "relationshipId": id}]),
            [ids(), vec![json!("Resource"), json!("resource")]].concat(),
        )
    };
    vec![
        (0, "statusId", ids()),
        (0, "instanceFormatIds", within(|id| json!([id, ID]), ids())),
        (0, "natureOfContentTermIds", within(|id| json!([id, ID]), ids())),
        (0, "identifiers", within(|id| json!([{"value": "v", "identifierTypeId": id}]), ids())),
        (0, "electronicAccess", links()),
        (0, "indexTitle", texts()),
        (0, "editions", lists()),
        (0, "languages", lists()),
        (0, "tags.tagList", lists()),
        (0, "discoverySuppress", flags()),
        (0, "staffSuppress", flags()),
        (0, "notes", within(|flag| json!([{"note": "n", "staffOnly": flag}]), flags())),
        (1, "callNumber", texts()),
        (1, "callNumberPrefix", texts()),
        (1, "callNumberTypeId", ids()),
        (1, "permanentLocationId", ids()),
        (1, "temporaryLocationId", ids()),
        (1, "administrativeNotes", lists()),
        (1, "discoverySuppress", flags()),
        (2, "itemLevelCallNumber", texts()),
        (2, "materialTypeId", ids()),
        (2, "electronicAccess", links()),
        (2, "yearCaption", lists()),
        (2, "materialType", vec![json!({"name": "book"}), json!({})]),
        (
            2,
            "lastCheckIn.dateTime",
            vec![json!("2020-01-02"), json!("2020-01-02T01:00+01:00"), json!("2020-01-03")],
        ),
    ]
}

/// Two sendings of a set that differ in a few such values, each of which may also be absent.
fn sendings() -> impl Strategy<Value = [Value; 2]> {
    let edit = select(lookalikes()).prop_flat_map(|(record, path, mut values)| {
        values.extend(
            (!["materialTypeId", "permanentLocationId"].contains(&path)).then_some(Value::Null),
        );
        (Just(record), Just(path), [select(values.clone()), select(values)])
    });
    vec(edit, 1..4).prop_map(|edits| {
        [0, 1].map(|turn| {
            let mut records = [instance("a"), holdings("h", []), item("i")];
            for (record, path, values) in &edits {
                records[*record] = records[*record].take().with(path, values[turn].clone());
            }
            let [instance, holdings, item] = records;
            json!({"instance": instance, "holdingsRecords": [holdings.with("items", [item])]})
        })
    })
}

/// Without blank elements, which the gateway does not write for their own sake.
fn content(stored: &Stored) -> Vec<String> {
    fn drop_blanks(value: &mut Value) {
        match value {
            Value::Array(list) => {
                list.retain(|own| own.as_str().is_none_or(|text| !text.trim().is_empty()))
            }
            Value::Object(object) => object.values_mut().for_each(drop_blanks),
            _ => {}
        }
    }
    let clean = |row: &Value| {
        let mut row = row.clone();
        drop_blanks(&mut row);
        Stored::essentials(&row)
    };
    stored.rows().map(clean).collect()
}

#[test]
fn storage_ends_as_if_every_record_had_been_written() {
    for (release, cases) in [("27", 30), ("28", 120), ("29", 30), ("30", 80)] {
        let gateway = Gateway::start_with(&["--release", release]);
        for_all_on(gateway, cases, &sendings(), async |gateway, [first, second]| {
            let (tenant, mut results) = (gateway.tenant.clone(), Vec::new());
            for (suffix, query) in [("written", "writeUnchanged=true"), ("skipped", "")] {
                gateway.switch_tenant(&format!("{tenant}_{suffix}"));
                gateway.set_query(query);
                gateway.put(first.clone()).await.expect(200);
                gateway.put(second.clone()).await.expect(200);
                results.push(gateway.stored().await);
            }
            assert_eq!(content(&results[1]), content(&results[0]), "release {release}");
            gateway.put(second).await.expect(200);
            assert_eq!(gateway.stored().await, results[1], "a resend wrote, on release {release}");
        });
    }
}
