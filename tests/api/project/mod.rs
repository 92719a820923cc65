//! The files that describe the product are true to it.

pub(crate) mod descriptor;
mod docs;
mod guide;
mod layers;
pub(crate) mod openapi;

use reqwest::Method;
use serde_json::Value;

pub(crate) fn read(path: &str) -> String {
    std::fs::read_to_string(std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// The requests that the table in `examples/README.md` lists, in its order.
pub(crate) fn examples() -> Vec<(Method, String, Value)> {
    let row = regex::Regex::new(r"(?m)^\| `(\S+\.json)` \| `(\w+) (\S+)`").unwrap();
    let request = |row: regex::Captures| {
        let body = serde_json::from_str(&read(&format!("examples/{}", &row[1]))).unwrap();
        (row[2].parse().unwrap(), row[3].to_owned(), body)
    };
    row.captures_iter(&read("examples/README.md")).map(request).collect()
}
