//! MARC files in `load` and `convert`.

mod encodings;
mod failed;
mod feeds;
mod items;
mod mapping;
mod profiles;
mod reading;
mod record;
mod repeats;
mod shared_index;
mod target;
mod updating;

use serde_json::Value;

use self::record::{Marc, iso};
use crate::{
    support::Gateway,
    terminal::{Desk, Ran, storage_of},
};

const INSTANCES: &str = "/instance-storage/instances";
const ITEMS: &str = "/item-storage/items";

fn convert(content: impl AsRef<[u8]>, flags: &str) -> Ran {
    let desk = Desk::new();
    desk.write("in", content);
    desk.run(&format!("convert in {flags}"))
}

/// The set of one record.
fn set_of(record: &Marc, flags: &str) -> Value {
    convert(record.iso(), flags).expect(0).json()
}

/// A gateway's storage, and a folder to load into it from.
struct Site {
    gateway: Gateway,
    desk: Desk,
}

impl Site {
    fn new() -> Self {
        Self::of(Gateway::start())
    }

    fn of(gateway: Gateway) -> Self {
        Self { gateway, desk: Desk::new() }
    }

    fn load(&self, records: &[Marc], flags: &str) -> Ran {
        self.desk.write("in.mrc", iso(records));
        self.desk.run(&format!("load in.mrc {} {flags}", storage_of(&self.gateway)))
    }

    async fn instance(&self, hrid: &str) -> Value {
        self.gateway.stored().await.instances[hrid].clone()
    }

    /// Titles, call numbers and barcodes, as in `b1(QA1(x y) QA2())`.
    async fn shelves(&self) -> String {
        let stored = self.gateway.stored().await;
        let sorted = |mut texts: Vec<String>| {
            texts.sort();
            texts.join(" ")
        };
        let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
        let shelf = |holdings: &Value| {
            let items =
                stored.items.values().filter(|own| own["holdingsRecordId"] == holdings["id"]);
            format!(
                "{}({})",
                text(&holdings["callNumber"]),
                sorted(items.map(|own| text(&own["barcode"])).collect())
            )
        };
        let title = |(hrid, instance): (&String, &Value)| {
            let holdings =
                stored.holdings.values().filter(|own| own["instanceId"] == instance["id"]);
            format!("{hrid}({})", sorted(holdings.map(shelf).collect()))
        };
        sorted(stored.instances.iter().map(title).collect())
    }
}

impl Ran {
    pub(crate) fn sets(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub(crate) fn each(&self, property: &str) -> Vec<String> {
        self.sets()
            .iter()
            .map(|set| set["instance"][property].as_str().unwrap_or("-").to_owned())
            .collect()
    }

    #[track_caller]
    fn never_says(self, text: &str) -> Self {
        assert!(
            !self.out.contains(text) && !self.err.contains(text),
            "{text:?} in\n{}\n{}",
            self.out,
            self.err
        );
        self
    }
}
