//! Tables, in and out.

mod export;
mod loading;
mod reading;
mod workbooks;

use serde_json::Value;

use crate::terminal::{Desk, Ran};

fn convert(content: impl AsRef<[u8]>, flags: &str) -> Ran {
    let desk = Desk::new();
    desk.write("table", content);
    desk.run(&format!("convert table {flags}"))
}

/// The item of each set that `convert` has printed.
fn items(ran: &Ran) -> Value {
    let item = |line| {
        serde_json::from_str::<Value>(line).unwrap()["holdingsRecords"][0]["items"][0].take()
    };
    ran.out.lines().map(item).collect()
}
