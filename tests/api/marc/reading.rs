//! The syntaxes, and how real files deviate from them.

use serde_json::json;

use super::{convert, record::*};
use crate::{support::fixtures::gzip, terminal::Desk};

fn three() -> [Marc; 3] {
    [
        book("b1", "Tides & <currents>")
            .and("100 1_ $aØstergård, Åse,$d1961-")
            .and("650 _0 $aTides$zNorth Sea."),
        book("b2", "潮汐の科学").and("020 __ $a9780000000019$q(paperback)"),
        book("b3", "Sandbanks").and("500 __ $aWith  two spaces, and a \"quotation\"."),
    ]
}

fn clean() -> String {
    let ran = convert(iso(&three()), "").expect(0);
    assert_eq!(ran.each("title"), ["Tides & <currents>", "潮汐の科学", "Sandbanks"]);
    ran.out
}

#[test]
fn every_syntax_gives_the_same_sets_however_it_was_saved() {
    let (records, clean) = (three(), clean());
    let array = serde_json::to_string_pretty(&records.each_ref().map(Marc::json)).unwrap();
    let declared = format!("<?xml version=\"1.0\" encoding=\"UTF-16\"?>\n{}", xml(&records));
    for text in [mrk(&records), xml(&records), declared, json_lines(&records), array] {
        let windows = format!("\u{feff}\r\n{}\r\n", text.replace('\n', "\r\n"));
        let wide =
            |order: fn(u16) -> [u8; 2]| Vec::from_iter(windows.encode_utf16().flat_map(order));
        let forms = [
            wide(u16::to_le_bytes),
            wide(u16::to_be_bytes),
            gzip(text.as_bytes()),
            windows.clone().into(),
            text.clone().into(),
        ];
        for (at, form) in forms.iter().enumerate() {
            assert_eq!(convert(form, "").expect(0).out, clean, "form {at} of {text}");
        }
    }
    assert_eq!(convert(gzip(&iso(&records)), "").expect(0).out, clean);
}

#[test]
fn records_are_found_in_any_wrapper_and_under_any_prefix() {
    let each =
        |wrap: fn(String) -> String| String::from_iter(three().iter().map(|own| wrap(own.xml())));
    let harvested = each(|own| {
        format!(
            "<record><header><identifier>x</identifier></header><metadata>{own}</metadata></record>"
        )
    });
    let searched =
        each(|own| format!("<zs:record><zs:recordData>{own}</zs:recordData></zs:record>"));
    let as_text = each(|own| {
        format!(
            "<zs:record><zs:recordData>{}</zs:recordData></zs:record>",
            own.replace('&', "&amp;").replace('<', "&lt;")
        )
    });
    let prefixed =
        xml(&three()).replace('<', "<m:").replace("<m:/", "</m:").replace("xmlns=", "xmlns:m=");
    let clean = clean();
    for text in [
        format!(
            "<OAI-PMH><!-- <record> --><ListRecords>{harvested}<resumptionToken/></ListRecords></OAI-PMH>"
        ),
        format!(
            "<zs:searchRetrieveResponse><zs:records>{searched}</zs:records></zs:searchRetrieveResponse>"
        ),
        format!(
            "<zs:searchRetrieveResponse><zs:records>{as_text}</zs:records></zs:searchRetrieveResponse>"
        ),
        prefixed,
        each(|own| own),
    ] {
        assert_eq!(convert(&text, "").expect(0).out, clean, "{text}");
    }
}

#[test]
fn what_stands_between_binary_records_and_wrong_lengths_cost_nothing() {
    let (records, clean) = (three().map(|own| own.iso()), clean());
    let with_length =
        |length: &[u8; 5]| records.each_ref().map(|own| [length, &own[5..]].concat()).concat();
    for (at, file) in [
        [b"\xef\xbb\xbf", &records.join(&b"\r\n"[..])[..], b"\n\x1a\0\0"].concat(),
        with_length(b"00000"),
        with_length(b"00060"),
        with_length(b"09999"),
    ]
    .iter()
    .enumerate()
    {
        assert_eq!(convert(file, "").expect(0).out, clean, "file {at}");
    }
}

#[test]
fn odd_fields_and_sizes_are_read() {
    let many = (0..1500).fold(book("b1", "Many"), |own, at| {
        own.and(&format!("500 __ $aNote {at} {}", "x".repeat(70)))
    });
    let long = book("b2", "Long").and(&format!("520 __ $a{}", "y".repeat(12_000)));
    let odd = Marc::of(&["001 b3", FIXED, "CAT __ $=local", "245 00 $AOdd$b"]).leader(5, "       ");
    let sets = convert(iso(&[many, long, odd]), "").expect(0).sets();
    assert_eq!(sets[0]["instance"]["notes"].as_array().unwrap().len(), 1500);
    assert_eq!(sets[1]["instance"]["notes"][0]["note"].as_str().unwrap().len(), 12_000);
    assert_eq!(sets[2]["instance"]["title"], "Odd");
}

#[test]
fn a_broken_record_costs_only_itself_and_is_named() {
    let [first, second, third] = three();
    let mut mangled = second.iso();
    mangled.drain(24..30);
    let offset = first.iso().len();
    let files = [
        ([first.iso(), mangled, third.iso()].concat(), format!("offset {offset})")),
        (
            [&first.iso(), &second.iso()[..110], &third.iso()].concat(),
            format!("(001 b2, offset {offset})"),
        ),
        (
            xml(&three()).replace("潮汐の科学</subfield>", "</sub>").into(),
            "(001 b2, line 3)".to_owned(),
        ),
        (json_lines(&three()).replace("潮汐の科学\"", "").into(), "(001 b2, line 2)".to_owned()),
    ];
    for (file, place) in files {
        let ran = convert(file, "").expect(1).says("error: in, record 2 (").says(&place);
        assert_eq!(ran.each("hrid"), ["b1", "b3"]);
    }
}

#[test]
fn a_file_that_is_cut_off_says_so() {
    for file in [iso(&three()), xml(&three()).into(), json_lines(&three()).into()] {
        let ran = convert(&file[..file.len() - 40], "").expect(1).says("record 3 (001 b3, ");
        assert_eq!(ran.each("hrid"), ["b1", "b2"]);
    }
}

#[test]
fn authority_and_holdings_records_are_no_titles() {
    let desk = Desk::new();
    let [authority, holdings] =
        [("n1", "z"), ("h1", "x")].map(|(number, kind)| book(number, "Other").leader(6, kind));
    desk.write("in.mrc", iso(&[authority.clone(), book("b1", "Tides"), holdings]));
    let ran = desk
        .run("load in.mrc --data data --json")
        .expect(1)
        .says("an authority record")
        .says("a holdings record");
    assert_eq!(ran.failed_lines(), [1, 3]);
    let error = &ran.json()["errors"][1];
    let offset = iso(&[authority, book("b1", "Tides")]).len();
    assert_eq!(
        json!([error["record"], error["controlNumber"], error["offset"]]),
        json!([3, "h1", offset])
    );
    assert_eq!(desk.exported().len(), 1);
}

#[test]
fn a_long_file_keeps_its_order() {
    let numbers = Vec::from_iter((0..1000).map(|at| format!("b{at}")));
    let records = Vec::from_iter(numbers.iter().map(|own| book(own, "Tides")));
    assert_eq!(convert(iso(&records), "").expect(0).each("hrid"), numbers);
}

#[test]
fn standard_input_may_be_marc() {
    let desk = Desk::new();
    desk.write("in.mrc", iso(&three()));
    let output =
        desk.command("convert -").stdin(std::fs::File::open(desk.path("in.mrc")).unwrap()).output();
    assert_eq!(String::from_utf8(output.unwrap().stdout).unwrap(), clean());
}

#[test]
fn an_entity_of_a_doctype_is_never_expanded() {
    let text = xml(&[book("b1", "SECRET"), book("b2", "Tides")]).replace("SECRET", "&own;");
    let ran = convert(format!("<!DOCTYPE collection [<!ENTITY own \"expanded\">]>\n{text}"), "");
    assert_eq!(ran.expect(1).says("record 1").says("own").each("title"), ["Tides"]);
}

#[test]
fn a_record_past_the_limit_is_refused_and_the_next_is_read() {
    let ran = convert(xml(&[book("b1", &"x".repeat(17 << 20)), book("b2", "Tides")]), "");
    assert_eq!(ran.expect(1).says("longer than 16 MiB").each("hrid"), ["b2"]);
}

#[test]
fn flags_for_marc_are_refused_for_other_files() {
    for flag in ["--hrid-prefix v-", "--items koha", "--source X", "--hrid-from 907a"] {
        convert("{\"instance\": {}}", flag).expect(2).says("is for MARC files");
    }
    assert_eq!(convert("\n", "--items koha").expect(0).out, "");
}

#[test]
fn a_break_that_takes_further_records_along_says_so() {
    let array = json!(three().map(|own| own.json())).to_string().replace("潮汐", "\"");
    convert(array, "").expect(1).says("from the 1 after it, which are not read either");
    convert(xml(&three()).replace("潮汐", "<!--"), "")
        .expect(1)
        .says("takes the rest of the file along");
    convert(book("b1", "Tides").mrk().trim_end().to_owned() + "$b", "").expect(1).says("cut off");
}

#[test]
fn a_harvest_without_records_is_no_error() {
    for content in [
        r#"<error code="noRecordsMatch"/>"#,
        r#"<record><header status="deleted"><identifier>7</identifier></header></record>"#,
    ] {
        assert_eq!(convert(format!("<OAI-PMH>{content}</OAI-PMH>"), "").expect(0).out, "");
    }
}
