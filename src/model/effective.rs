//! The values that storage derives for holdings and items.

use super::record::{Properties, Record};

/// Each component's name, and the properties that give it on an item and on holdings.
const CALL_NUMBER_COMPONENTS: [(&str, &str, &str); 4] = [
    ("callNumber", "itemLevelCallNumber", "callNumber"),
    ("prefix", "itemLevelCallNumberPrefix", "callNumberPrefix"),
    ("suffix", "itemLevelCallNumberSuffix", "callNumberSuffix"),
    ("typeId", "itemLevelCallNumberTypeId", "callNumberTypeId"),
];

/// The `effectiveLocationId` of a holdings record.
pub(crate) fn holdings_location(holdings: &Record) -> Option<&str> {
    own_location(holdings)
}

/// The `effectiveLocationId` of an item.
pub(crate) fn item_location<'a>(item: &'a Record, holdings: &'a Record) -> Option<&'a str> {
    own_location(item).or_else(|| own_location(holdings))
}

/// The `effectiveCallNumberComponents` of an item.
pub(crate) fn call_number_components(item: &Record, holdings: &Record) -> Record {
    CALL_NUMBER_COMPONENTS
        .iter()
        .filter_map(|&(component, on_item, on_holdings)| {
            let value = filled(item, on_item).or_else(|| filled(holdings, on_holdings))?;
            Some((component.to_owned(), value.into()))
        })
        .collect()
}

/// Whether an element of a list is one that release 30 may drop.
pub(crate) fn is_blank_element(element: &serde_json::Value) -> bool {
    element.as_str().is_some_and(is_blank)
}

/// Blank as Java sees it, for which a no-break space is not white space.
pub(crate) fn is_blank(text: &str) -> bool {
    text.chars().all(|c| match c {
        '\u{85}' | '\u{a0}' | '\u{2007}' | '\u{202f}' => false,
        '\u{1c}'..='\u{1f}' => true,
        _ => c.is_whitespace(),
    })
}

fn own_location(record: &Record) -> Option<&str> {
    ["temporaryLocationId", "permanentLocationId"]
        .iter()
        .find_map(|&name| record.get(name)?.as_str())
}

fn filled<'a>(record: &'a Record, name: &str) -> Option<&'a str> {
    record.scalar(name).filter(|text| !is_blank(text))
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::{Value, json};

    fn record(value: Value) -> Record {
        serde_json::from_value(value).unwrap()
    }

    #[test]
    fn an_items_own_location_comes_before_that_of_its_holdings() {
        let holdings =
            record(json!({"permanentLocationId": "stacks", "temporaryLocationId": "display"}));
        assert_eq!(holdings_location(&holdings), Some("display"));
        assert_eq!(item_location(&Record::new(), &holdings), Some("display"));
        assert_eq!(
            item_location(&record(json!({"permanentLocationId": "annex"})), &holdings),
            Some("annex")
        );
    }

    #[test]
    fn each_call_number_component_falls_back_on_its_own() {
        let item =
            record(json!({"itemLevelCallNumber": " ", "itemLevelCallNumberPrefix": "Folio"}));
        let holdings = record(
            json!({"callNumber": "QA76", "callNumberPrefix": "Ref", "callNumberSuffix": ""}),
        );
        let expected = record(json!({"callNumber": "QA76", "prefix": "Folio"}));
        assert_eq!(call_number_components(&item, &holdings), expected);
    }
}
