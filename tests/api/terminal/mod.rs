//! `load` and `export`.

mod errors;
mod export;
mod files;
mod loading;
mod login;
mod merging;
mod names;
mod outputs;
mod preview;
mod released;
mod remote;
mod slips;

use std::{path::PathBuf, process::Command};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::{Gateway, Process};

/// A folder to work in.
pub(crate) struct Desk(TempDir);

#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

pub(crate) fn lines<'a>(entries: impl IntoIterator<Item = &'a Value>) -> String {
    entries.into_iter().map(|entry| format!("{entry}\n")).collect()
}

/// The flags for the three targets, which all end in this gateway's storage but for the first.
fn targets(gateway: &Gateway) -> [String; 3] {
    ["--data data".to_owned(), storage_of(gateway), through(gateway)]
}

pub(crate) fn storage_of(gateway: &Gateway) -> String {
    format!("--storage-url {} --tenant {}", gateway.storage.address, gateway.tenant)
}

pub(crate) fn through(gateway: &Gateway) -> String {
    format!("--gateway {} --tenant {}", gateway.address, gateway.tenant)
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With the entries in `feed.jsonl`.
    pub(crate) fn with_feed<'a>(entries: impl IntoIterator<Item = &'a Value>) -> Self {
        let desk = Self::new();
        desk.write("feed.jsonl", lines(entries));
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let words = shlex::split(line).unwrap();
        let mut command = Process::command(&Vec::from_iter(words.iter().map(String::as_str)));
        command.current_dir(self.0.path());
        command
    }

    pub(crate) fn run(&self, line: &str) -> Ran {
        Ran::from(self.command(line).output().unwrap())
    }

    /// The sets in the embedded storage.
    pub(crate) fn exported(&self) -> Vec<Value> {
        let out = self.run("export --data data").expect(0).out;
        let mut sets: Vec<Value> =
            out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        sets.sort_by_key(|set| set["instance"]["hrid"].to_string());
        sets
    }
}

impl From<std::process::Output> for Ran {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap(),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }
}

impl Ran {
    #[track_caller]
    pub(crate) fn expect(self, code: i32) -> Self {
        assert_eq!(self.code, code, "{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub(crate) fn says(self, text: &str) -> Self {
        assert!(
            self.out.contains(text) || self.err.contains(text),
            "no {text:?} in\n{}\n{}",
            self.out,
            self.err
        );
        self
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }

    /// The lines that have errors, from `--json`.
    pub(crate) fn failed_lines(&self) -> Vec<u64> {
        let mut lines: Vec<u64> = self.json()["errors"]
            .as_array()
            .unwrap()
            .iter()
            .map(|error| error["line"].as_u64().unwrap())
            .collect();
        lines.dedup();
        lines
    }
}
