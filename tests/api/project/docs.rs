//! The manual names every flag, and its links lead somewhere.

use std::path::Path;

use regex::Regex;

use super::read;
use crate::support::Process;

fn pages() -> Vec<String> {
    let docs = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap();
    let names = docs.map(|file| format!("docs/{}", file.unwrap().file_name().display()));
    names.filter(|name| name.ends_with(".md")).chain(["README.md".to_owned()]).collect()
}

#[test]
fn every_flag_is_documented_and_has_its_environment_variable() {
    let manual: String = pages().iter().map(|page| read(page)).collect();
    let flag = Regex::new(r"(?m)^ +--([a-z-]+)").unwrap();
    for command in ["serve", "storage", "load", "undo", "convert", "export", "pull"] {
        let help =
            String::from_utf8(Process::command(&[command, "--help"]).output().unwrap().stdout)
                .unwrap();
        assert!(flag.is_match(&help));
        for name in flag.captures_iter(&help).map(|found| found[1].to_owned()) {
            assert!(manual.contains(&format!("`--{name}")), "--{name} is not documented");
            let variable = format!("INVENTORY_GATEWAY_{}", name.to_uppercase().replace('-', "_"));
            assert!(help.contains(&variable), "--{name} has no {variable}");
        }
    }
}

#[test]
fn every_page_is_listed_in_the_readme_and_every_link_leads_to_a_file() {
    let link = Regex::new(r"\]\(([^)#:]+)[)#]").unwrap();
    for page in pages() {
        assert!(
            page == "README.md" || read("README.md").contains(&format!("({page})")),
            "{page} is not listed"
        );
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join(&page).with_file_name("");
        for target in link.captures_iter(&read(&page)) {
            assert!(folder.join(&target[1]).exists(), "{page} links to {}", &target[1]);
        }
    }
}
