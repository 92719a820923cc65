//! MARC-8, code pages, and leaders that are wrong about them.

use super::{convert, record::*};

fn title_of(marc8: &str, flags: &str) -> String {
    convert(book("b1", marc8).legacy(), flags)
        .expect(0)
        .never_says("warning")
        .each("title")
        .remove(0)
}

#[test]
fn marc8_is_decoded_in_all_its_scripts() {
    for (marc8, title) in [
        ("Caf\u{e2}e \u{a1}\u{e2}od\u{e2}z", "Cafe\u{301} Ło\u{301}dz\u{301}"),
        ("Caf\u{e2}e Vi\u{f2}\u{e3}et \u{a3}\u{e1}a", "Cafe\u{301} Vie\u{323}\u{302}t Đa\u{300}"),
        ("\x1b(NmORE\x1b(B and land", "Море and land"),
        ("\x1b)N\u{ed}\u{cf}\u{d2}\u{c5} and land", "Море and land"),
        ("\x1b(2im\x1b(B", "ים"),
        ("\x1b(3HMQ\x1b(B", "بحر"),
        ("\x1b(Sabd\x1b(B", "αβγ"),
        ("H\x1bb2\x1bsO, m\x1bp3\x1bs", "H₂O, m³"),
        ("Sn\u{e8}o &#x2603;", "Sno\u{308} ☃"),
        ("{u12E8}{u12A0}", "የአ"),
    ] {
        assert_eq!(title_of(marc8, ""), title);
    }
    // `$` would begin a subfield in the lines of a test record.
    let record = bytes(
        &String::from_utf8(book("b1", "\x1b#1!0!!04\x1b(B").legacy()).unwrap().replace('#', "$"),
    );
    assert_eq!(convert(record, "").expect(0).each("title"), ["一中"]);
}

#[test]
fn the_bytes_count_for_more_than_the_leader() {
    let mut marc8 = book("b1", "Caf\u{e2}e cr\u{e1}eme").legacy();
    marc8[9] = b'a';
    let mut escaped = book("b2", "\x1b(NmORE\x1b(B").legacy();
    escaped[9] = b'a';
    let file = [marc8, escaped, book("b3", "Café").leader(9, " ").iso()].concat();
    assert_eq!(
        convert(file, "").expect(0).each("title"),
        ["Cafe\u{301} cre\u{300}me", "Море", "Café"]
    );
}

#[test]
fn latin1_is_never_read_as_marc8_in_silence() {
    for title in ["Café crème", "Über Bäume", "Niño", "Färöer", "Straße", "Smørrebrød", "À la mer"]
    {
        let record = book("b1", title);
        for file in [
            record.legacy(),
            bytes(&record.mrk()),
            bytes(&record.xml()),
            bytes(&record.json().to_string()),
        ] {
            let ran = convert(&file, "").says("--encoding");
            assert!(ran.err.contains("record 1"), "{title}: {}", ran.err);
            assert_eq!(convert(&file, "--encoding latin-1").expect(0).each("title"), [title]);
        }
    }
}

#[test]
fn an_xml_declaration_names_the_code_page() {
    let text =
        format!("<?xml version='1.0' encoding='ISO-8859-1'?>{}", xml(&[book("b1", "Färöer")]));
    assert_eq!(convert(bytes(&text), "").expect(0).each("title"), ["Färöer"]);
    assert_eq!(convert(text, "").expect(0).each("title"), ["Färöer"]);
}

#[test]
fn marc8_can_be_insisted_on() {
    assert_eq!(title_of("Smo\u{e8}rg\u{e5}s", "--encoding marc-8"), "Smor\u{308}gs\u{304}");
}

#[test]
fn broken_marc8_is_a_warning() {
    convert(book("b1", "Tide\x1b(Zs \u{e2}e").legacy(), "").expect(0).says("MARC-8 is broken");
}

#[test]
fn mnemonics_are_replaced() {
    let text = book("b1", "Caf{acute}e at {dollar}5 {lcub}net{rcub} {unknown} a\\b").mrk();
    assert_eq!(
        convert(text, "").expect(0).each("title"),
        ["Cafe\u{301} at $5 {net} {unknown} a\\b"]
    );
}

#[test]
fn latin1_among_marc8_is_noticed_and_can_be_named() {
    let usual = book("b0", "Caf\u{e2}e cr\u{e1}eme \u{e8}uber alles").legacy().repeat(20);
    for title in ["España", "São Paulo", "Händel", "©2019", "Søren", "Café"] {
        let file = [usual.clone(), book("b1", title).legacy()].concat();
        convert(&file, "").says("record 21").says("--encoding");
        let titles = convert(&file, "--encoding windows-1252").expect(0).each("title");
        assert_eq!(
            [&titles[0], &titles[20]],
            ["Cafe\u{301} cre\u{300}me u\u{308}ber alles", title]
        );
    }
}

#[test]
fn damage_from_an_earlier_conversion_is_a_warning() {
    convert(book("b1", "MÃ¼ller").iso(), "").expect(0).says("UTF-8 twice");
    convert(book("b1", "\x1b(NmORE").xml(), "").expect(0).says("MARC-8 escapes");
}

#[test]
fn signs_that_json_or_storage_cannot_take_are_escaped_or_left_out() {
    for padding in [0, 13, 15, 17, 40] {
        let start = "x".repeat(padding);
        let records =
            ["\"q\"", "a\\b", "a\tb", "a\0b"].map(|own| book("b1", &format!("{start}{own}")));
        let titles = convert(iso(&records), "").expect(0).says("U+0000").each("title");
        assert_eq!(titles, ["\"q\"", "a\\b", "a\tb", "a b"].map(|own| format!("{start}{own}")));
    }
}
