//! Converts real MARC files, and compares the result with what FOLIO's own mapper makes of them.

use std::fs;

use serde_json::{Value, json};

use super::{lines, path};
use crate::terminal::Desk;

/// Records whose text is marc4j's guess at broken MARC-8.
const GUESSES: [(&str, &[usize]); 4] = [
    ("virginia-marc8", &[145, 212]),
    ("scripts-marc8", &[3, 4, 7]),
    ("odd-cjk-escapes", &[1]),
    ("odd-greek-escapes", &[1]),
];

fn corpus(name: &str) -> String {
    shlex::try_quote(path(&format!("corpus/marc/{name}")).to_str().unwrap()).unwrap().into()
}

fn converted(file: &str, rules: &str) -> Vec<Value> {
    let (file, rules, reference) = (corpus(file), corpus(rules), corpus("reference-data.json"));
    Desk::new()
        .run(&format!("convert {file} --rules {rules} --reference {reference}"))
        .expect(0)
        .sets()
}

/// What FOLIO's mapper gives, with the differences that are meant.
fn assert_same(mut set: Value, mut expected: Value, place: &str) {
    let (mut instance, folios) = (set["instance"].take(), expected.as_object_mut().unwrap());
    let relations = Vec::from_iter(
        set["instanceRelations"].as_object().into_iter().flat_map(|own| own.values()),
    );
    for (at, list) in ["precedingTitles", "succeedingTitles"].into_iter().enumerate() {
        let essence = |titles: Option<&Value>| {
            let titles = titles.into_iter().flat_map(|own| own.as_array().unwrap());
            Vec::from_iter(titles.map(|own| json!([own["title"], own["identifiers"]])))
        };
        assert_eq!(
            essence(relations.get(at).copied()),
            essence(folios.remove(list).as_ref()),
            "{place}: {list}"
        );
    }
    for name in ["source", "hrid", "parentInstances", "childInstances"] {
        folios.remove(name);
        instance.as_object_mut().unwrap().remove(name);
    }
    if instance["deleted"] == true {
        folios.extend(
            ["deleted", "discoverySuppress", "staffSuppress"]
                .map(|own| (own.to_owned(), true.into())),
        );
    }
    folios["contributors"].as_array_mut().unwrap().retain(|own| own["name"].is_string());
    assert_eq!(instance, expected, "{place}");
}

#[test]
#[ignore = "needs SHARED_DATA"]
fn the_default_rules_give_what_folio_gives() {
    let mut compared = 0;
    for entry in fs::read_dir(path("corpus/marc")).unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        let name = match file.split_once('.') {
            Some(("loc", _)) => "loc-utf8",
            Some(("ansel", _)) => "ansel-marc8",
            Some((name, "mrc" | "xml") | (name @ "chalmers", _)) => name,
            _ => continue,
        };
        let (sets, instances) =
            (converted(&file, "rules.json"), lines(&format!("corpus/marc/expected/{name}.jsonl")));
        assert_eq!(sets.len(), instances.len(), "{file}");
        let identifiers = lines(&format!("corpus/marc/expected/{name}.035.jsonl"));
        for (number, ((set, mut expected), identifiers)) in
            (1..).zip(sets.into_iter().zip(instances).zip(identifiers))
        {
            let is_guess =
                GUESSES.iter().any(|(own, numbers)| *own == name && numbers.contains(&number));
            if !is_guess && expected["error"].is_null() && !expected.to_string().contains("{u") {
                expected["identifiers"] = identifiers;
                assert_same(set, expected, &format!("{file}, record {number}"));
                compared += 1;
            }
        }
    }
    assert!(compared > 780, "{compared}");
}

#[test]
#[ignore = "needs SHARED_DATA"]
fn odd_rules_give_what_folio_gives() {
    for name in ["cornell-utf8", "folio-cases", "loc-utf8"] {
        let (sets, instances) = (
            converted(&format!("{name}.mrc"), "rules-custom.json"),
            lines(&format!("corpus/marc/expected-custom/{name}.jsonl")),
        );
        assert_eq!(sets.len(), instances.len(), "{name}");
        for (number, (set, mut expected)) in (1..).zip(sets.into_iter().zip(instances)) {
            // They were recorded without the steps that change 035.
            expected["identifiers"] = set["instance"]["identifiers"].clone();
            assert_same(set, expected, &format!("{name}, record {number}"));
        }
    }
}

#[test]
#[ignore = "needs SHARED_DATA"]
fn every_code_of_marc8_has_the_library_of_congresss_character() {
    let table = fs::read_to_string(path("corpus/marc/marc8.tsv")).unwrap();
    let hex = |text: &str| u32::from_str_radix(text, 16).ok();
    let (mut file, mut titles) = (Vec::new(), Vec::new());
    for columns in table.lines().map(|line| Vec::from_iter(line.split('\t'))) {
        let Some((set, code)) = hex(columns[0])
            .zip(hex(columns[1]))
            .filter(|(_, code)| code & 0x7f > 0x20 || *code > 0xff)
        else {
            continue;
        };
        let (escape, code) = match (set, code.to_be_bytes()) {
            (0x31, [_, code @ ..]) => ("{dollar}1".to_owned(), code.to_vec()),
            (_, [.., code]) => (format!("({}", char::from_u32(set).unwrap()), vec![code & 0x7f]),
        };
        let spelt = code.iter().map(|byte| match byte {
            b'$' => "{dollar}".to_owned(),
            b'{' => "{lcub}".to_owned(),
            byte => char::from(*byte).to_string(),
        });
        file.push(format!(
            "=001  1\n=245  00$ax{{esc}}{escape}{}{{esc}}(By\n\n",
            String::from_iter(spelt)
        ));
        let character =
            String::from_iter(columns.get(2).and_then(|own| hex(own)).and_then(char::from_u32));
        // The mapper does that to any text.
        let character = character.replace('|', " ");
        titles.push(if columns.get(3) == Some(&"c") {
            format!("xy{character}")
        } else {
            format!("x{character}y")
        });
    }
    let desk = Desk::new();
    desk.write(
        "in.mrk",
        String::from_iter(file.iter().flat_map(|own| ["=LDR  00000nam  2200000   4500\n", own])),
    );
    let sets = desk.run("convert in.mrk").expect(0).sets();
    assert!(sets.len() == titles.len() && titles.len() > 16_000);
    for ((set, title), record) in sets.iter().zip(&titles).zip(&file) {
        assert_eq!(&set["instance"]["title"], title, "{record}");
    }
}

#[test]
#[ignore = "needs SHARED_DATA"]
fn real_exports_load_into_empty_storage_and_a_second_load_changes_nothing() {
    for (file, flags, items) in [
        ("virginia-marc8.mrc", "--items sirsi", 450),
        ("sierra-utf8.mrc", "--items sierra --hrid-from 907a", 97),
        ("princeton-alma.xml", "--items alma", 132),
    ] {
        let (desk, load) =
            (Desk::new(), format!("load {} {flags} --data data --json", corpus(file)));
        let metrics = desk.run(&load).expect(0).json()["metrics"].take();
        assert_eq!(metrics["ITEM"]["CREATE"]["COMPLETED"], items, "{file}");
        let first = desk.exported();
        desk.run(&load).expect(0);
        assert!(desk.exported() == first, "{file}");
    }
}
