//! The reference data that a feed needs. The tests use it too.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::feed::Feed;

const CAMPUS: &str = "be9c0000-0000-4000-8000-000000000003";
const LIBRARY: &str = "be9c0000-0000-4000-8000-000000000004";

/// Routes and rows, parents first: the material types, without which embedded storage would
/// accept the bad item, and the locations, which tell the shared index whose holdings are whose.
pub(crate) fn rows(feed: &Feed) -> Vec<(&'static str, Value)> {
    fn list<'a>(value: &'a Value, name: &str) -> impl Iterator<Item = &'a Value> + use<'a> {
        value[name].as_array().into_iter().flatten()
    }
    let institution = &feed.shared[0]["processing"]["institutionId"];
    let unit = |id: &Value| {
        let name = format!("Benchmark {}", id.as_str().unwrap_or_default());
        json!({"id": id, "name": name, "code": name})
    };
    let with = |mut row: Value, more: Value| {
        more.as_object().into_iter().flatten().for_each(|(name, value)| row[name] = value.clone());
        row
    };
    let mut rows = vec![
        ("/location-units/institutions", unit(institution)),
        (
            "/location-units/campuses",
            with(unit(&CAMPUS.into()), json!({"institutionId": institution})),
        ),
        ("/location-units/libraries", with(unit(&LIBRARY.into()), json!({"campusId": CAMPUS}))),
    ];
    let place = json!({
        "institutionId": institution, "campusId": CAMPUS, "libraryId": LIBRARY,
        "primaryServicePoint": LIBRARY, "servicePointIds": [LIBRARY],
    });
    let mut named = BTreeMap::new();
    for holdings in
        feed.by_hrid.iter().chain(&feed.shared).flat_map(|set| list(set, "holdingsRecords"))
    {
        let id = &holdings["permanentLocationId"];
        named.insert(("/locations", id.as_str()), with(unit(id), place.clone()));
        for id in list(holdings, "items").map(|item| &item["materialTypeId"]) {
            named.insert(
                ("/material-types", id.as_str()),
                json!({"id": id, "name": unit(id)["name"]}),
            );
        }
    }
    let named = named.into_iter().filter(|((_, id), _)| id.is_some());
    rows.extend(named.map(|((route, _), row)| (route, row)));
    rows
}
