//! What is read of CSV and TSV, as people save them.

use std::io::Write;

use serde_json::{Value, json};

use super::{convert, items};

const CLEAN: &str = "item.barcode,item.volume,item.discoverySuppress\n007,\"Bär, \"\"zwei\"\"\nTeile\",true\n008,,false\n";

#[test]
fn a_table_gives_the_same_sets_however_it_was_saved() {
    let clean = convert(CLEAN, "").expect(0);
    assert_eq!(
        items(&clean),
        json!([{"barcode": "007", "volume": "Bär, \"zwei\"\nTeile", "discoverySuppress": true}, {"barcode": "008", "discoverySuppress": false}])
    );
    let parted = |by: &str| CLEAN.replace(',', by).replace(&format!("Bär{by}"), "Bär,");
    let utf16 = |text: String, bytes: fn(u16) -> [u8; 2]| {
        Vec::from_iter(text.encode_utf16().flat_map(bytes))
    };
    let mut gzipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzipped.write_all(CLEAN.as_bytes()).unwrap();
    let texts = [
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().to_owned(),
        parted(";"),
        parted("|"),
        parted(" , "),
        format!("sep=;\r\n{}", parted(";")),
        format!("[Draft] Items; to move\n\n,,\n{}\n,,\n\n", CLEAN.replace("008", "\n008")),
        CLEAN
            .replace("item.barcode", "\" Item . Bar code\"")
            .replace("true", "YES")
            .replace("false", "No"),
        CLEAN.replace("007", "=\"007\"").replace("008", "'008"),
        CLEAN.replace("008,,false", "\u{feff}item.discoverySuppress,item.barcode\nFALSE,008,,"),
    ];
    let others = [
        utf16(format!("\u{feff}{}", parted("\t")), u16::to_le_bytes),
        utf16(CLEAN.to_owned(), u16::to_be_bytes),
        gzipped.finish().unwrap(),
    ];
    for saved in texts.map(String::into_bytes).into_iter().chain(others) {
        let ran = convert(&saved, "").expect(0);
        assert_eq!((&ran.out, &*ran.err), (&clean.out, ""), "{}", String::from_utf8_lossy(&saved));
    }
    let (legacy, ..) = encoding_rs::WINDOWS_1252.encode(CLEAN);
    convert(&legacy, "").expect(1).says("row 2: column B").says("--encoding");
    assert_eq!(convert(&legacy, "--encoding windows-1252").expect(0).out, clean.out);
}

#[test]
fn each_kind_of_cell_gives_its_value_or_says_why_not() {
    let cases: [(&str, &str, Result<Value, &str>); 19] = [
        ("status.name", "checked OUT", Ok(json!({"name": "Checked out"}))),
        ("status.name", "Availble", Err(r#"Is it "Available"?"#)),
        ("formerIds", "a; b | 007|", Ok(json!(["a; b", "007"]))),
        ("yearCaption", "[1999]", Ok(json!(["[1999]"]))),
        ("statisticalCodeIds", "gifts; maps", Ok(json!(["gifts", "maps"]))),
        ("notes", r#"[{"note": "Loose"}]"#, Ok(json!([{"note": "Loose"}]))),
        ("notes", "Loose", Err("is no list in JSON")),
        ("volume", r#""Rain" and more"#, Ok(json!(r#""Rain" and more"#))),
        ("volume", "'Tis", Ok(json!("'Tis"))),
        ("volume", "#N/A", Err("formula that failed")),
        ("accessionNumber", "3.9001E+13", Err("digits are lost")),
        ("accessionNumber", "3,9001E+13", Err("digits are lost")),
        ("discoverySuppress", "perhaps", Err("neither true nor false")),
        ("missingPiecesDate", "25/03/2026", Ok(json!("2026-03-25"))),
        ("missingPiecesDate", "4.3.2026 9:30", Ok(json!("2026-03-04T09:30:00"))),
        ("missingPiecesDate", "March 4, 2026", Ok(json!("2026-03-04"))),
        ("missingPiecesDate", "03/04/2026", Err("ambiguous date")),
        ("missingPiecesDate", "25.3.26", Err("ambiguous date")),
        ("missingPiecesDate", "46085", Err("is no date")),
    ];
    for (column, cell, expected) in cases {
        let ran = convert(format!("item.barcode\titem.{column}\n1\t{cell}\n"), "");
        match expected {
            Ok(value) => {
                assert_eq!(items(&ran.expect(0))[0][column.split('.').next().unwrap()], value)
            }
            Err(why) => drop(
                ran.expect(1).says(&format!("table, row 2: column B: item.{column} ")).says(why),
            ),
        }
    }
}

#[test]
fn a_stray_quotation_mark_or_delimiter_costs_only_its_row() {
    let ran =
        convert("item.barcode,item.volume\n1,\"open\n\n2,two\n3,a,b\n4,\"four\"\n5,\"cut", "")
            .expect(1);
    assert_eq!(
        items(&ran),
        json!([{"barcode": "2", "volume": "two"}, {"barcode": "4", "volume": "four"}])
    );
    ran.says("row 2: column B")
        .says("row 5: column C: the value \"b\" has no heading")
        .says("row 7: column B");
    convert("item.barcode,item.volume\n1\n", "--clear-empty")
        .expect(1)
        .says("the row ends before it");
    convert(format!("item.barcode\n{}", "1".repeat(2 << 20)), "")
        .expect(2)
        .says("longer than 1 MiB");
}

#[test]
fn a_heading_that_is_not_understood_stops_everything_with_the_likely_name() {
    for (header, expected) in [
        (
            "item.barcode,holdings.calNumber",
            "column B, \"holdings.calNumber\" is no known heading. Is it holdings.callNumber?",
        ),
        ("Barcode;Call number", "Is it item.barcode?"),
        ("Barcode", "Is it item.barcode?"),
        ("item.barcode,item.status", "Is it item.status.name?"),
        ("item.barcode,item.materialType", "Is it item.materialTypeId?"),
        ("item.barcode,instance.contributors.name", "instance.contributors is a list"),
        ("item.barcode,Item Barcode", "columns A and B are both item.barcode"),
        ("item.barcode,item.effectiveLocationId", "is no known heading"),
    ] {
        assert_eq!(convert(format!("{header}\n1\n"), "").expect(2).says(expected).out, "");
    }
    let mapped = convert(
        "Code,Shelf mark,Remarks\n1,QA1,x\n",
        "--column code=item.barcode --column 'Shelf mark=holdings.callNumber' --column Remarks=ignore",
    );
    let set = json!({"instance": {}, "holdingsRecords": [{"callNumber": "QA1", "items": [{"barcode": "1"}]}], "processing": {"merge": true}});
    assert_eq!(mapped.expect(0).json(), set);
    convert("1,a\nitem.barcode,item.volume\n2,b\n", "").expect(0).says("row 1 looks like a record");
}
