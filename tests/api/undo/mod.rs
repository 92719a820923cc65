//! `load --journal` and `undo`.

mod journal;
mod others;
mod restoring;
mod with_state;

use serde_json::Value;

use crate::{
    support::{Gateway, relay::Relay},
    terminal::{Desk, Ran, lines},
};

/// A library that loads with the journal `journal`, through a relay.
struct Site {
    gateway: Gateway,
    relay: Relay,
    desk: Desk,
}

impl Site {
    /// With these sets in storage.
    async fn with(sets: impl IntoIterator<Item = Value>) -> Self {
        let (gateway, relay) = Gateway::relayed(&[]).await;
        gateway.put_all(sets).await.expect(200);
        Self { gateway, relay, desk: Desk::new() }
    }

    fn command(&self, start: &str) -> String {
        format!("{start} --storage-url {} --tenant test", self.relay.address())
    }

    fn load(&self, entries: &[Value], flags: &str) -> Ran {
        self.desk.write("feed.jsonl", lines(entries));
        self.desk.run(&self.command(&format!("load feed.jsonl --journal journal {flags}")))
    }

    fn undo(&self, flags: &str) -> Ran {
        self.desk.run(&self.command(&format!("undo journal {flags}")))
    }

    async fn outline(&self) -> String {
        self.gateway.stored().await.outline()
    }
}
