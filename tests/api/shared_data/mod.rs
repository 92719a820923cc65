//! Checks on recorded conversations and real library feeds, which are not part of the project.
//!
//! They run with `SHARED_DATA=<folder> cargo test --test api shared_data -- --ignored`.

mod cases;
mod corpus;
mod marc;

use std::path::PathBuf;

use serde_json::Value;

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("SHARED_DATA").expect("SHARED_DATA names the folder")).join(name)
}

fn lines(name: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(path(name)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}
