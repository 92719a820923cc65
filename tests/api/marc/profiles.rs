//! The built-in profiles, and those that people write.

use serde_json::{Value, json};

use super::{record::*, set_of};
use crate::terminal::{Desk, Ran};

fn by_profile(profile: &str, record: &Marc) -> Ran {
    let desk = Desk::new();
    desk.write("own.toml", profile);
    desk.write("in.mrc", record.iso());
    desk.run("convert in.mrc --items own.toml")
}

#[test]
fn each_built_in_profile_reads_its_systems_fields_and_can_be_printed() {
    let fields: [(&str, &[&str], &str); 6] = [
        ("koha", &["952 __ $aMAIN$cSTACKS$oQA1 .T5$px$yBK$11$00$977"], "Missing"),
        (
            "sirsi",
            &["999 __ $aQA1 .T5$ix$mMAIN$lSTACKS$tBOOK$kCHECKEDOUT", "999 ff $i0000$s0000"],
            "Unavailable",
        ),
        ("sierra", &["090 __ $aQA1$b.T5", "945 __ $lMAIN/STACKS$ix$sw$y.i100"], "Withdrawn"),
        ("alma", &["852 0_ $bMAIN$cSTACKS$hQA1$i.T5$8221", "876 __ $0221$a231$px$j1"], "Available"),
        ("evergreen", &["852 4_ $bMAIN$bBRANCH$cSTACKS$jQA1 .T5$px$sLost"], "Long missing"),
        ("marc21", &["852 0_ $81$aMAIN$bSTACKS$hQA1$i.T5", "876 __ $81.1$aa7$px"], "Available"),
    ];
    let desk = Desk::new();
    let names = Vec::from_iter(fields.iter().map(|own| own.0).chain(["electronic"]));
    assert_eq!(Vec::from_iter(desk.run("profile").expect(0).out.lines()), names);
    for (name, lines, status) in fields {
        let record = lines.iter().fold(book("b1", "Tides"), |own, line| own.and(line));
        let set = set_of(&record, &format!("--items {name}"));
        let [holdings] = &set["holdingsRecords"].as_array().unwrap()[..] else { panic!("{set}") };
        let [item] = &holdings["items"].as_array().unwrap()[..] else { panic!("{set}") };
        let found = [
            &holdings["permanentLocationId"],
            &holdings["callNumber"],
            &item["barcode"],
            &item["status"]["name"],
        ];
        assert_eq!(found, ["MAIN/STACKS", "QA1 .T5", "x", status], "{name}");
        assert_eq!(
            by_profile(&desk.run(&format!("profile {name}")).expect(0).out, &record)
                .expect(0)
                .json(),
            set
        );
    }
    desk.run("profile aleph").expect(2).says("The built-in ones are koha, ");
}

#[test]
fn links_become_electronic_holdings() {
    let record = book("b1", "Tides")
        .and("856 40 $uhttps://example.org/a$yRead")
        .and("856 41 $uhttps://example.org/b")
        .and("856 42 $uhttps://example.org/cover");
    let set = set_of(&record, "--items electronic");
    let [holdings] = &set["holdingsRecords"].as_array().unwrap()[..] else { panic!("{set}") };
    let links = Value::from_iter(
        holdings["electronicAccess"].as_array().unwrap().iter().map(|own| own["uri"].clone()),
    );
    assert_eq!(
        (links, &holdings["items"]),
        (json!(["https://example.org/a", "https://example.org/b"]), &json!([]))
    );
}

const OWN: &str = r#"name = "own"
[[holdings]]
permanentLocationId = { from = "$l", codes = "place" }
sourceId = "FOLIO"
callNumber = ["$a $b", "${050a}"]
[[item]]
field = "949 1* $i"
barcode = "$i"
materialTypeId = "book"
permanentLoanTypeId = "Can circulate"
status = "Available"
[[codes.place]]
"st*" = "Stacks"
"#;

#[test]
fn a_profile_has_fields_constants_and_tables() {
    let record = book("b1", "Tides")
        .and("050 00 $aGC301")
        .and("949 1_ $lst2$ix")
        .and("949 1_ $l\"odd\"$aQA1$iy")
        .and("949 2_ $iother");
    let ran = by_profile(&format!("\u{feff}{}", OWN.replace('\n', "\r\n")), &record)
        .expect(0)
        .says(r#""\"odd\"" = ""  # 1"#);
    let shelf = |own: &Value| {
        json!([
            own["permanentLocationId"],
            own["callNumber"],
            own["items"][0]["barcode"],
            own["items"][1]
        ])
    };
    let shelves =
        Value::from_iter(ran.json()["holdingsRecords"].as_array().unwrap().iter().map(shelf));
    assert_eq!(shelves, json!([["Stacks", "GC301", "x", null], ["\"odd\"", "QA1", "y", null]]));
}

#[test]
fn a_slip_in_a_profile_is_named_before_any_record_is_read() {
    for (old, new, said) in [
        ("barcode", "barcdoe", "barcode"),
        ("sourceId", "#", "lacks sourceId"),
        ("\"$i\"", "\"i\"", "barcode would be the same for all"),
        ("\"$i\"", "\"$ i\"", "names nothing"),
        ("\"Available\"", "\"Here\"", "Here"),
        ("[[codes.place]]", "[[codes.plaec]]", "codes.plaec"),
        ("949 1* $i", "94", "is no field"),
        ("\"book\"", "book", "line 9"),
        ("name = \"own\"", "", "must begin with a name"),
    ] {
        assert_eq!(
            by_profile(&OWN.replace(old, new), &book("b1", "Tides"))
                .expect(2)
                .says("own.toml")
                .says(said)
                .out,
            ""
        );
    }
}
