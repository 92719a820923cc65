//! How a file is cut into records.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{IDENTITY, TITLES, collection, convert, desk_with, record, stylesheet};

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    encoding_rs::WINDOWS_1252
        .encode(&format!("<?xml version='1.0' encoding='ISO-8859-1'?>{text}"))
        .0
        .into()
}

#[test]
fn a_file_as_people_save_it_gives_the_clean_files_sets() {
    let records = [record("b1", "Thiele &amp; Schwarz"), record("b2", "Sandbänke")];
    let clean = collection(&records);
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(clean.as_bytes()).unwrap();
    let variants: [Vec<u8>; 13] = [
        clean.clone().into(),
        format!("\u{feff}\r\n\r\n{}\r\n\x1a", clean.replace('\n', "\r\n")).into(),
        utf16(&format!("<?xml version='1.0' encoding='UTF-16'?>{clean}")),
        latin1(&clean),
        gzip.finish().unwrap(),
        clean
            .replace('<', "<m:")
            .replace("<m:/", "</m:")
            .replacen('>', " xmlns:m='urn:m' a='&amp;&quot;>\"'>", 1)
            .into(),
        format!("<export xmlns='urn:e'><about><![CDATA[<record>]]></about>{clean}</export>").into(),
        format!("<records><!-- <record> -->{}</records>", records.concat()).into(),
        records.concat().into(),
        records
            .clone()
            .map(|own| format!("<?xml version='1.0'?>{}", collection(&[own])))
            .concat()
            .into(),
        format!("<!DOCTYPE collection [\n<!ENTITY e '<record>'>\n<!-- it's -->]>{clean}").into(),
        clean.replace("&amp; S", "<![CDATA[& ]]><!-- c --><?pi?>&#x53;").into(),
        clean
            .replace("&amp; Schwarz", "")
            .replacen("<title>", "<title more='&amp; Schwarz'>", 1)
            .replace("e <", "e<")
            .into(),
    ];
    for (at, variant) in variants.into_iter().enumerate() {
        assert_eq!(
            convert(variant, &[TITLES], "").expect(0).each("title"),
            ["Thiele & Schwarz", "Sandbänke"],
            "{at}"
        );
    }
}

#[test]
fn a_stylesheet_may_be_saved_likewise() {
    let text = stylesheet("2.0", &TITLES.replace(">XML<", ">Bücherei<"));
    for saved in
        [utf16(&text), latin1(&text), format!("\u{feff}\r\n{}", text.replace('\n', "\r\n")).into()]
    {
        let desk = desk_with(record("b1", "Tides"), &[]);
        desk.write("1.xsl", saved);
        assert_eq!(desk.run("convert in.xml --xslt 1.xsl").expect(0).each("source"), ["Bücherei"]);
    }
}

#[test]
fn records_keep_their_order_across_the_cores() {
    let numbers = Vec::from_iter((0..3000).map(|number| format!("b{number}")));
    let records = Vec::from_iter(numbers.iter().map(|number| record(number, "Tides")));
    assert_eq!(convert(collection(&records), &[TITLES], "").expect(0).each("hrid"), numbers);
}

#[test]
fn a_harvest_gives_its_inner_records_unless_the_first_step_asks_for_headers() {
    let inner = record("b1", "Tides").replacen('>', " xmlns='urn:m'>", 1);
    let harvest = format!(
        "<OAI-PMH xmlns='urn:oai'><ListRecords>\n<record><header><identifier>oai:b1</identifier></header><metadata>{inner}</metadata></record>\
         <record><header status='deleted'><identifier>oai:b2</identifier></header></record><resumptionToken/></ListRecords></OAI-PMH>"
    );
    let plain = r#"<xsl:template match="m:collection" xmlns:m="urn:m"><collection><xsl:apply-templates/></collection></xsl:template>"#;
    let plain = format!(
        "{}{plain}<xsl:template match='o:record' xmlns:o='urn:oai'/>",
        TITLES.replace("*:collection", "none")
    );
    let ran = convert(&harvest, &[&plain], "")
        .expect(0)
        .says("its header says that oai:b2 is deleted, but the steps make no delete");
    assert_eq!(ran.each("hrid"), ["b1"]);

    let aware = r#"<xsl:template match="*:record[*:header]"><xsl:apply-templates select="*:metadata/*"/></xsl:template>
        <xsl:template match="*:record[*:header/@status]"><record><delete><hrid><xsl:value-of select="*/*:identifier"/></hrid></delete></record></xsl:template>"#;
    let ran = convert(&harvest, &[&format!("{TITLES}{aware}")], "")
        .expect(0)
        .says(r#"{"delete":{"hrid":"oai:b2"}}"#);
    assert_eq!((ran.each("hrid")[0].as_str(), ran.err.as_str()), ("b1", ""));

    let packed = inner.replace('<', "&lt;");
    let search = format!(
        "<searchRetrieveResponse><records><record><recordData>{inner}</recordData></record><record><recordData>{packed}</recordData></record></records></searchRetrieveResponse>"
    );
    assert_eq!(convert(search, &[TITLES], "").expect(0).each("hrid"), ["b1", "b1"]);
}

#[test]
fn a_break_keeps_what_came_before_and_says_where_it_is() {
    let whole = collection(&[record("b1", "Tides"), record("b2", "Ebb\n"), record("b3", "Flow")]);
    for (broken, message) in [
        (
            whole.replace("Ebb\n</title>", "Ebb\n</titel>"),
            "line 4: the XML breaks here: </titel> stands where </title> should. The record that begins on line 3,",
        ),
        (
            whole[..whole.find("Ebb").unwrap()].to_owned(),
            "line 3: the XML breaks here: the file ends before </title>",
        ),
        (
            whole[..whole.find("<record><number>b2").unwrap()].to_owned(),
            "the file ends before </collection>",
        ),
        (
            whole.replace("Ebb\n</title></record>", "</title>"),
            "</collection> stands where </record> should. The record that begins on line 3,",
        ),
        (
            whole.replace("<record><number>b2", "<number>b2"),
            "</record> stands where </collection> should",
        ),
        (whole.replace("Ebb", "<!-- Ebb"), "the file ends within a comment"),
        (
            whole.replace("<title>Ebb", "<title a='>Ebb"),
            "line 3: the XML breaks here: a tag does not end",
        ),
    ] {
        assert_eq!(convert(broken, &[TITLES], "").expect(1).says(message).each("hrid"), ["b1"]);
    }
}

#[test]
fn a_fault_within_a_record_costs_only_that_record() {
    for (title, message) in [
        (&b"\n&e;"[..], r#"it cannot be read as XML, on line 3: the entity "&e;" is not expanded"#),
        (b"Sea & sky", "it cannot be read as XML, on line 2: a plain & must be written &amp;"),
        (b"1 < 2", "it cannot be read as XML, on line 2: a plain < must be written &lt;"),
        (b"<p:i/>", r#"it cannot be read as XML, on line 2: the prefix of "p:i" is not declared"#),
        (
            b"F\xe4r\xf6er",
            "it is not valid UTF-8. If the file is in a code page, name it with --encoding",
        ),
    ] {
        let start =
            b"<!DOCTYPE collection [<!ENTITY e SYSTEM '1.xsl'>]><collection>\n<record><title>";
        let input =
            [start, title, b"</title></record>", record("b2", "Ebb").as_bytes(), b"</collection>"]
                .concat();
        let ran =
            convert(input, &[TITLES], "").expect(1).says(&format!("record 1 (line 2): {message}"));
        assert_eq!(ran.each("hrid"), ["b2"]);
    }
}

#[test]
fn a_file_without_records_is_an_error_unless_it_is_meant_to_be_empty() {
    for empty in
        ["", "<collection/>", "<OAI-PMH><request/><error code='noRecordsMatch'/></OAI-PMH>"]
    {
        assert_eq!(convert(empty, &[IDENTITY], "").expect(0).out, "");
    }
    for other in [
        "<html><body>Log in</body></html>",
        "<collection><mods/></collection>",
        "<OAI-PMH><error code='badVerb'/></OAI-PMH>",
    ] {
        convert(other, &[IDENTITY], "").expect(1).says("but no <record> element");
    }
}

#[test]
fn what_stands_in_place_of_records_is_an_error_and_the_others_are_read() {
    let [first, last] = [record("b1", "Tides"), record("b2", "Ebb")].map(|own| collection(&[own]));
    let diagnostic = "<diagnostic><message>Try later</message></diagnostic>";
    for (between, message) in [
        (
            "<OAI-PMH><request>x</request><error code='badResumptionToken'>Expired</error></OAI-PMH>",
            "<error code='badResumptionToken'>, but no <record> element. It says: Expired",
        ),
        (
            "<!DOCTYPE html><html><body>503 Unavailable</body></html>",
            "line 4: the document that ends here has <html>, but no <record> element. It says: 503 Unavailable",
        ),
        (
            &format!(
                "<searchRetrieveResponse><diagnostics>{diagnostic}</diagnostics></searchRetrieveResponse>"
            ),
            "It says: Try later",
        ),
        (
            &format!("<record><recordData>{diagnostic}</recordData></record>"),
            "the server has sent a diagnostic in its place: Try later",
        ),
        (
            "\ncurl: (56) Connection reset\n",
            r#"line 5: "curl: (56) Connection reset" is neither XML nor part of a record"#,
        ),
        ("<collection>\0\0\0</collection>", "The file may be damaged here"),
        ("<collection><Record/></collection>", "<Record> is not read"),
    ] {
        let ran = convert(format!("{first}{between}{last}"), &[TITLES], "").expect(1).says(message);
        assert_eq!((ran.each("hrid").concat(), ran.err.lines().count()), ("b1b2".to_owned(), 1));
    }
    for (rest, message) in [
        (b"<?xml version='1.0'?>\n".to_vec(), "the file ends before its root element"),
        (latin1(&last), "a document in another encoding begins"),
        (utf16(&last), "joined from files in different encodings"),
    ] {
        assert_eq!(
            convert([first.as_bytes(), &rest].concat(), &[TITLES], "")
                .expect(1)
                .says(message)
                .each("hrid"),
            ["b1"]
        );
    }
}
