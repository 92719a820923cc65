//! The sets of each workload. The tests that pin the number of storage calls use them too.

use serde_json::{Value, json};
use uuid::Uuid;

/// Of FOLIO's stock reference data.
pub(crate) const TEXT: &str = "6312d172-f0cf-40f6-b27d-9fa8feaf332f";
pub(crate) const BOOK: &str = "1a54b431-2e4f-452d-9cae-9cee66c9a892";
pub(crate) const CAN_CIRCULATE: &str = "2b94c631-fca9-4892-a730-03ee529ffe27";
const PERSONAL_NAME: &str = "2b94c631-fca9-4892-a730-03ee529ffe2a";
pub(crate) const FOLIO_SOURCE: &str = "f32d531e-df79-46b3-8932-cdd35f7a2264";
pub(crate) const SERIES: &str = "30773a27-b485-4dab-aeb6-b8c04fa3cb17";
const ISBN: &str = "8261054f-be78-422d-bd51-4ed9f33c3422";
const LOCAL_NUMBER: &str = "5130aed5-1095-4fb6-8f6f-caa3d6cc7aae";
/// Created if they are missing.
pub(crate) const LOCATION: &str = "be9c0000-0000-4000-8000-000000000001";
const INSTITUTION: &str = "be9c0000-0000-4000-8000-000000000002";
pub(crate) const NO_SUCH_TYPE: &str = "be9c0000-0000-4000-8000-00000000dead";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum)]
pub(crate) enum Workload {
    FirstLoad,
    Unchanged,
    TenthChanged,
    BadItem,
    Withdrawal,
    SharedFirstLoad,
    SharedUnchanged,
    /// A first load, with one set in each request
    SinglePut,
    /// This and the next two are under authority control, and run only if asked for
    LinkedFirstLoad,
    LinkedSame,
    LinkedChanged,
}

impl Workload {
    pub(crate) fn route(self) -> &'static str {
        match self {
            Self::SharedFirstLoad | Self::SharedUnchanged => {
                "/shared-inventory-batch-upsert-matchkey"
            }
            Self::SinglePut => "/inventory-upsert-hrid",
            _ => "/inventory-batch-upsert-hrid",
        }
    }

    /// The workload that stores the sets which this one finds.
    pub(crate) fn follows(self) -> Option<Self> {
        match self {
            Self::Unchanged | Self::TenthChanged | Self::Withdrawal => Some(Self::FirstLoad),
            Self::SharedUnchanged => Some(Self::SharedFirstLoad),
            Self::LinkedSame | Self::LinkedChanged => Some(Self::LinkedFirstLoad),
            _ => None,
        }
    }
}

/// The sets that are cloned, for each scheme.
pub(crate) struct Feed {
    pub(crate) by_hrid: Vec<Value>,
    pub(crate) shared: Vec<Value>,
}

impl Feed {
    pub(crate) fn made_up() -> Self {
        let by_hrid: Vec<Value> = (0..200).map(made_up).collect();
        Self { shared: by_hrid.iter().map(as_shared).collect(), by_hrid }
    }

    /// One request. `run` is a word that no other run has.
    pub(crate) fn body(
        &self,
        workload: Workload,
        run: &str,
        numbers: std::ops::Range<usize>,
    ) -> Value {
        let run = format!("{run}w{}", workload.follows().unwrap_or(workload) as u8);
        let mut sets: Vec<Value> = numbers.map(|number| self.set(workload, &run, number)).collect();
        if workload == Workload::SinglePut {
            return sets.pop().unwrap_or_default();
        }
        if workload == Workload::BadItem {
            let middle = sets.len() / 2;
            let mut items = sets[middle..]
                .iter_mut()
                .filter_map(|set| set.pointer_mut("/holdingsRecords/0/items/0"));
            items.next().into_iter().for_each(|item| item["materialTypeId"] = NO_SUCH_TYPE.into());
        }
        for (index, set) in sets.iter_mut().enumerate() {
            set["processing"]["batchIndex"] = index.into();
        }
        json!({ "inventoryRecordSets": sets })
    }

    fn set(&self, workload: Workload, run: &str, number: usize) -> Value {
        if matches!(workload, Workload::SharedFirstLoad | Workload::SharedUnchanged) {
            return clone_shared(
                &self.shared[number % self.shared.len()],
                &format!("{run}n{number}"),
            );
        }
        let (copy, template) = (number / self.by_hrid.len(), number % self.by_hrid.len());
        let mut set = self.by_hrid[template].clone();
        tag_all(&mut set, &format!("{run}c{copy}"));
        if matches!(workload, Workload::TenthChanged | Workload::Withdrawal)
            && number.is_multiple_of(10)
        {
            prefix(&mut set["instance"]["title"], "Revised: ");
        }
        if workload == Workload::Withdrawal {
            set["holdingsRecords"] = json!([]);
        }
        if workload >= Workload::LinkedFirstLoad {
            let natural_id =
                &authority(number + usize::from(workload == Workload::LinkedChanged))["naturalId"];
            set["instance"]["id"] =
                json!(Uuid::new_v5(&Uuid::NAMESPACE_OID, format!("{run} {number}").as_bytes()));
            set["instance"]["subjects"] =
                json!([{"value": "Linked", "authorityNaturalId": natural_id}]);
            set["processing"]["instance"]["authorityControl"] = true.into();
        }
        set
    }
}

pub(crate) const AUTHORITIES: usize = 200;

/// The one to which the set of that number is linked at first.
pub(crate) fn authority(number: usize) -> Value {
    let natural_id = format!("bench{}", number % AUTHORITIES);
    let id = Uuid::new_v5(&Uuid::NAMESPACE_OID, natural_id.as_bytes());
    json!({"id": id, "naturalId": natural_id, "source": "FOLIO", "topicalTerm": "Linked"})
}

fn prefix(value: &mut Value, tag: &str) {
    if let Value::String(text) = value {
        text.insert_str(0, tag);
    }
}

/// Gives every HRID and barcode a tag, so that relations stay within a copy of the feed.
fn tag_all(value: &mut Value, tag: &str) {
    match value {
        Value::Array(elements) => elements.iter_mut().for_each(|element| tag_all(element, tag)),
        Value::Object(object) => {
            object.remove("id");
            for (name, value) in object {
                match name.as_str() {
                    "hrid" | "barcode" => prefix(value, &format!("{tag}-")),
                    _ => tag_all(value, tag),
                }
            }
        }
        _ => {}
    }
}

fn clone_shared(template: &Value, tag: &str) -> Value {
    let mut set = template.clone();
    tag_all(&mut set, tag);
    // Real feeds repeat barcodes, and errors are the matter of another workload.
    let holdings =
        set.get_mut("holdingsRecords").and_then(Value::as_array_mut).into_iter().flatten();
    let items = holdings.filter_map(|holdings| holdings.get_mut("items")?.as_array_mut()).flatten();
    for (position, barcode) in items.filter_map(|item| item.get_mut("barcode")).enumerate() {
        prefix(barcode, &position.to_string());
    }
    let key = ["/instance/matchKey/title", "/instance/matchKey", "/instance/title"]
        .into_iter()
        .find(|path| set.pointer(path).is_some_and(Value::is_string));
    key.and_then(|path| set.pointer_mut(path)).into_iter().for_each(|key| prefix(key, tag));
    let own = &template["processing"]["localIdentifier"];
    let identifiers = set["instance"]["identifiers"].as_array_mut().into_iter().flatten();
    for identifier in identifiers.filter(|identifier| identifier["value"] == *own) {
        prefix(&mut identifier["value"], tag);
    }
    prefix(&mut set["processing"]["localIdentifier"], tag);
    set
}

/// On average 1.7 holdings and 2 items, with a series for every fifth title, as in a university's feed.
fn made_up(number: usize) -> Value {
    const WORDS: [&str; 16] = [
        "harbour",
        "Küstenschutz",
        "survey",
        "lichens",
        "northern",
        "archives",
        "métiers",
        "weather",
        "glass",
        "letters",
        "rivers",
        "trade",
        "measurement",
        "orchards",
        "early",
        "maps",
    ];
    let mut random = fastrand::Rng::with_seed(number as u64);
    let mut words = |count: usize| {
        (0..count).map(|_| WORDS[random.usize(..WORDS.len())]).collect::<Vec<_>>().join(" ")
    };
    let holdings = |shelf: usize| {
        let item = |copy: usize| {
            json!({
                "hrid": format!("i{number}-{shelf}-{copy}"), "barcode": format!("{number}{shelf}{copy}"),
                "status": {"name": "Available"}, "materialTypeId": BOOK, "permanentLoanTypeId": CAN_CIRCULATE,
                "copyNumber": (copy + 1).to_string(), "discoverySuppress": "false", "yearCaption": [],
            })
        };
        json!({
            "hrid": format!("h{number}-{shelf}"), "permanentLocationId": LOCATION, "sourceId": FOLIO_SOURCE,
            "callNumber": format!("QK{number} .L{shelf} 1998"), "callNumberPrefix": null,
            "administrativeNotes": ["From the union catalogue"],
            "items": (0..if (number + shelf).is_multiple_of(6) { 2 } else { 1 }).map(item).collect::<Vec<_>>(),
        })
    };
    let series = number.is_multiple_of(5).then(|| {
        json!({
            "instanceIdentifier": {"hrid": format!("s{}", number / 10)}, "instanceRelationshipTypeId": SERIES,
            "provisionalInstance": {"title": words(4), "source": "BENCH", "instanceTypeId": TEXT},
        })
    });
    json!({
        "instance": {
            "hrid": format!("t{number}"), "source": "BENCH", "instanceTypeId": TEXT,
            "title": words(9), "indexTitle": words(8), "languages": ["eng"], "editions": ["Second edition"],
            "identifiers": [
                {"identifierTypeId": LOCAL_NUMBER, "value": format!("b{number}")},
                {"identifierTypeId": ISBN, "value": format!("97800000{number:05}")},
            ],
            "contributors": (0..3).map(|_| json!({"name": words(2), "contributorNameTypeId": PERSONAL_NAME})).collect::<Vec<_>>(),
            "subjects": (0..4).map(|_| json!({"value": words(3)})).collect::<Vec<_>>(),
            "notes": (0..3).map(|_| json!({"note": words(20)})).collect::<Vec<_>>(),
            "publication": [{"place": words(1), "publisher": words(2), "dateOfPublication": "1998"}],
            "physicalDescriptions": ["xii, 340 pages"],
        },
        "holdingsRecords": (0..[1, 2, 1, 3, 1, 2][number % 6]).map(holdings).collect::<Vec<_>>(),
        "instanceRelations": {"parentInstances": Vec::from_iter(series)},
        "processing": {"item": {"status": {"policy": "retain"}}},
    })
}

fn as_shared(set: &Value) -> Value {
    fn drop_hrids(value: &mut Value) {
        match value {
            Value::Array(elements) => elements.iter_mut().for_each(drop_hrids),
            Value::Object(object) => {
                object.remove("hrid");
                object.values_mut().for_each(drop_hrids);
            }
            _ => {}
        }
    }
    let mut shared = json!({
        "instance": set["instance"], "holdingsRecords": set["holdingsRecords"],
        "processing": {
            "institutionId": INSTITUTION, "identifierTypeId": LOCAL_NUMBER,
            "localIdentifier": set["instance"]["identifiers"][0]["value"],
        },
    });
    drop_hrids(&mut shared);
    shared["instance"]["matchKey"] = json!({"title": set["instance"]["title"]});
    shared
}
