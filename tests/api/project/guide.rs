//! The commands of the guide work, and print what it says.

use std::{fs, path::Path, process::Command};

use serde_json::json;

use super::read;
use crate::{support::Gateway, terminal::Ran};

/// Each command, with the lines that are shown under it.
fn steps() -> Vec<(String, Vec<String>)> {
    let mut steps: Vec<(String, Vec<String>)> = Vec::new();
    for block in read("docs/guide.md").split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```").filter(|line| *line != "…") {
            match line.strip_prefix("$ ") {
                Some(command) => steps.push((command.to_owned(), Vec::new())),
                None => steps.last_mut().unwrap().1.push(line.to_owned()),
            }
        }
    }
    steps
}

#[tokio::test]
async fn the_guide_works_from_top_to_bottom_and_its_mistakes_are_undone() {
    let (folio, folder) = (Gateway::start(), tempfile::tempdir().unwrap());
    for file in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/guide")).unwrap() {
        let file = file.unwrap();
        fs::copy(file.path(), folder.path().join(file.file_name())).ok();
    }
    let programs = Path::new(env!("CARGO_BIN_EXE_inventory-gateway")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    for (command, shown) in steps() {
        let mut shell = Command::new("sh");
        shell.args(["-c", &command]).current_dir(folder.path()).env_clear().env("PATH", &path);
        shell
            .env("INVENTORY_GATEWAY_STORAGE_URL", &folio.storage.address)
            .env("INVENTORY_GATEWAY_TENANT", &folio.tenant);
        let stops = shown.iter().any(|line| line.starts_with("Stopped"));
        let ran = Ran::from(shell.output().unwrap()).expect(if stops { 2 } else { 0 });
        shown.iter().fold(ran, |ran, line| ran.says(line));
    }
    let stored = folio.stored().await;
    assert_eq!(
        stored.outline(),
        "4101(koha-h-4101-9e2f86bd50(koha-i-8801 koha-i-8802)) 4102(koha-h-4102-e83e3a46a2(koha-i-8803)) \
         knots(knots-main(it00000000003)) lh1(lh1-reading-room(lh-00520011) lh1-store(lh-00520012)) \
         moss(moss-main(it00000000001 it00000000002)) \
         owls(owls-main(owls-1 owls-2)) weirs(weirs-main(weirs-1))"
    );
    assert_eq!(stored.holdings["knots-main"]["callNumber"], json!("VM533 .O7"));
    assert!(stored.items.values().all(|item| item["temporaryLocationId"].is_null()));
}
