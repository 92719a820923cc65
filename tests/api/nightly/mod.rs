//! `load --state`, and the titles that leave a feed.

mod equivalence;
mod file;
mod gone;
mod remembering;
mod suppressing;

use serde_json::Value;

use crate::{
    support::Gateway,
    terminal::{Desk, Ran, lines, storage_of},
};

/// A library that loads `feed.jsonl` with the state `state`.
struct Site {
    gateway: Gateway,
    desk: Desk,
    target: String,
}

impl Site {
    fn new() -> Self {
        Self::on(Gateway::start(), storage_of)
    }

    fn on(gateway: Gateway, target: impl Fn(&Gateway) -> String) -> Self {
        Self { target: target(&gateway), gateway, desk: Desk::new() }
    }

    fn command(&self, flags: &str) -> String {
        let recheck = if flags.contains("--recheck") { "" } else { "--recheck 0" };
        format!("load feed.jsonl --state state {} {recheck} {flags}", self.target)
    }

    fn again(&self, flags: &str) -> Ran {
        self.desk.run(&self.command(flags))
    }

    fn load(&self, entries: &[Value], flags: &str) -> Ran {
        self.desk.write("feed.jsonl", lines(entries));
        self.again(flags)
    }

    /// How many sets of a faultless load were remembered.
    fn remembered(&self, entries: &[Value], flags: &str) -> Value {
        self.load(entries, &format!("{flags} --json")).expect(0).json()["remembered"].take()
    }

    async fn outline(&self) -> String {
        self.gateway.stored().await.outline()
    }
}

/// Each title that has left, with what became of it, from `--json`.
fn gone(ran: &Ran) -> String {
    let brief = |own: &Value| {
        let name = own["hrid"].as_str().or(own["localIdentifier"].as_str());
        format!("{} {}", name.unwrap(), own["action"].as_str().unwrap())
    };
    let mut titles = Vec::from_iter(ran.json()["gone"].as_array().unwrap().iter().map(brief));
    titles.sort();
    titles.join(", ")
}
