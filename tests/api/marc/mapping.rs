//! From a record to its instance: the built-in rules, rules from a file, and the flags.

use serde_json::{Value, json};

use super::{Site, convert, record::*, set_of};
use crate::terminal::{Desk, Ran};

const ISBN: &str = "11111111-1111-4111-8111-111111111111";

fn by_rules(rules: &Value, record: &Marc) -> Ran {
    let desk = Desk::new();
    desk.write("rules.json", format!("\u{feff}{rules}"));
    desk.write(
        "reference.json",
        json!({"identifierTypes": [{"id": ISBN, "name": "ISBN"}]}).to_string(),
    );
    desk.write("in.mrc", record.iso());
    desk.run("convert in.mrc --rules rules.json --reference reference.json")
}

fn calling(target: &str, subfields: &[&str], functions: &str, parameter: Value) -> Value {
    json!({"target": target, "subfield": subfields, "rules": [{"conditions": [{"type": functions, "parameter": parameter}]}]})
}

#[test]
fn the_built_in_rules_cover_the_common_fields_and_say_that_they_ran() {
    let record = Marc::of(&[
        "001 b1",
        "003 XxLib",
        FIXED,
        "020 __ $a9780000000019$q(paperback)",
        "035 __ $a(OCoLC)ocm00012345",
        "100 1_ $aMarsh, Ida,$eauthor.",
        "245 14 $aThe tides :$ba primer /$cIda Marsh.",
        "264 _1 $aHull :$bEstuary Press,$c2019.",
        "650 _0 $aTides$zNorth Sea.",
        "780 00 $tEbb and flow",
        "785 00 $tTides today$x0000-0019",
    ]);
    let set = convert(record.iso(), "").expect(0).says("the built-in rules").json();
    let instance = &set["instance"];
    let values = |list: &str, name: &str| {
        Value::from_iter(instance[list].as_array().unwrap().iter().map(|own| own[name].clone()))
    };
    assert_eq!(
        json!([instance["hrid"], instance["source"], instance["languages"]]),
        json!(["b1", "FOLIO", ["eng"]])
    );
    assert_eq!(
        json!([instance["title"], instance["indexTitle"]]),
        json!(["The tides : a primer / Ida Marsh.", "Tides : a primer /"])
    );
    assert_eq!(
        values("identifiers", "value"),
        json!(["9780000000019 (paperback)", "(OCoLC)12345", "(XxLib)b1"])
    );
    assert_eq!(values("contributors", "name"), json!(["Marsh, Ida"]));
    assert_eq!(values("subjects", "value"), json!(["Tides--North Sea"]));
    assert_eq!(
        instance["publication"],
        json!([{"place": "Hull", "publisher": "Estuary Press", "dateOfPublication": "2019", "role": "Publication"}])
    );
    let relations = set["instanceRelations"].as_object().unwrap();
    assert_eq!(
        Value::from_iter(relations.values().map(|own| own[0]["title"].clone())),
        json!(["Ebb and flow", "Tides today"])
    );
}

#[test]
fn rules_and_reference_data_come_from_files() {
    let rules = json!({
        "020": [{"entityPerRepeatedSubfield": true, "entity": [
            calling("identifiers.identifierTypeId", &["a"], "set_identifier_type_id_by_name", json!({"name": "isbn"})),
            calling("identifiers.value", &["a"], "remove_ending_punc, trim", json!({})),
        ]}],
        "245": [{"target": "title", "subfield": ["a", "b"], "rules": [], "description": "Ignored"}],
    });
    let record = book("b1", "Tides").and("020 __ $a111 :$a222").and("500 __ $aNot mapped");
    let set = by_rules(&rules, &record).expect(0).never_says("built-in").json();
    let identifiers = ["111", "222"].map(|own| json!({"identifierTypeId": ISBN, "value": own}));
    assert_eq!(
        json!([set["instance"]["title"], set["instance"]["identifiers"], set["instance"]["notes"]]),
        json!(["Tides", identifiers, []])
    );
}

#[test]
fn rules_that_cannot_be_run_are_refused_before_any_record() {
    let script = json!({"245": [{"target": "title", "subfield": ["a"], "rules": [{"conditions": [{"type": "trim, custom", "value": "DATA"}]}]}]});
    for (rules, said) in [
        (script, "custom needs JavaScript, which is not run here. It is used in 245 for title"),
        (json!({"245": [{"target": "title", "subfield": "a"}]}), "245[0].subfield"),
        (json!({"identifierTypes": []}), "map no field"),
        (json!([]), "no JSON object"),
    ] {
        assert_eq!(
            by_rules(&rules, &book("b1", "Tides")).expect(2).says("rules.json").says(said).out,
            ""
        );
    }
}

#[test]
fn flags_choose_the_number_and_the_source() {
    let record = book(" b1 ", "Tides").and("907 __ $a.b100$b2020");
    assert_eq!(set_of(&record, "")["instance"]["hrid"], "b1");
    let set = set_of(&record, "--hrid-from 907a --hrid-prefix v- --source VENDOR");
    assert_eq!(
        json!([set["instance"]["hrid"], set["instance"]["source"]]),
        json!(["v-.b100", "VENDOR"])
    );
    convert(record.iso(), "--hrid-from 907").expect(2).says("such as 907a");
    convert(record.iso(), "--hrid-prefix ''").expect(2).says("must not be empty");
}

#[tokio::test]
async fn a_record_without_number_or_title_is_printed_but_not_loaded() {
    let records = [
        Marc::of(&[FIXED, "245 00 $aNameless"]),
        Marc::of(&["001 b2", FIXED]),
        book("b3", "Tides"),
    ];
    assert_eq!(
        convert(iso(&records), "").expect(0).says("has no 001").each("hrid"),
        ["-", "b2", "b3"]
    );
    let site = Site::new();
    let ran = site.load(&records, "--json").expect(1).says("--hrid-from").says("no title in 245");
    assert_eq!((ran.failed_lines(), &*site.shelves().await), (vec![1, 2], "b3()"));
}

#[tokio::test]
async fn what_storage_would_refuse_in_one_entry_is_left_out() {
    let site = Site::new();
    let name = json!({"entity": [
        calling("contributors.contributorNameTypeId", &["a", "e"], "set_contributor_name_type_id", json!({"name": "Personal name"})),
        {"target": "contributors.name", "subfield": ["a"], "rules": []},
        {"target": "contributors.authorityId", "subfield": ["9"], "rules": []},
    ], "applyRulesOnConcatenatedData": true});
    let kind = calling(
        "instanceTypeId",
        &[],
        "set_instance_type_id",
        json!({"unspecifiedInstanceTypeCode": "zzz"}),
    );
    let rules = json!({"008": [kind], "245": [{"target": "title", "subfield": ["a"], "rules": []}], "700": [name]});
    site.desk.write("rules.json", rules.to_string());
    let record = book("b1", "Tides").and("700 1_ $aMarsh, Ida$9417").and("700 1_ $eeditor");
    site.load(&[record], "--rules rules.json")
        .expect(0)
        .says("contributors.authorityId \"417\"")
        .says("contributors without name");
    let contributors = site.instance("b1").await["contributors"].take();
    assert_eq!(
        json!([contributors[0]["name"], contributors[0]["authorityId"], contributors[1]]),
        json!(["Marsh, Ida", null, null])
    );
}

#[test]
fn a_heading_has_its_authority_only_under_authority_control() {
    let record = book("b1", "Tides")
        .and("100 1_ $aMarsh, Ida$0http://id.loc.gov/authorities/names/n00000019");
    let has_it = |flags| {
        set_of(&record, flags)["instance"]["contributors"][0].to_string().contains("n00000019")
    };
    assert_eq!([has_it(""), has_it("--authority-control")], [false, true]);
}

#[test]
fn what_convert_prints_loads_as_the_file_would() {
    let desk = Desk::new();
    desk.write(
        "in.mrc",
        book("b1", "Tides").and("780 00 $tEbb").and("999 __ $aQA1$ix$mMAIN$lSTACKS$tBOOK").iso(),
    );
    desk.write("sets.jsonl", desk.run("convert in.mrc --items sirsi").expect(0).out);
    desk.run("load sets.jsonl --data data").expect(0).never_says("warning");
    let ran = desk.run("load in.mrc --items sirsi --data data --dry-run --json").expect(0);
    assert_eq!((ran.json()["changes"].take(), desk.exported().len()), (json!([]), 1));
}
