use std::io::Cursor;

use proptest::{prelude::*, test_runner::RngSeed};

use super::{split::Splitter, *};
use crate::input::*;

/// Gives one byte at a time, so that every token is cut.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(&mut buffer[..1])
    }
}

fn pieces(source: Source) -> Vec<Piece> {
    let mut splitter = Splitter::new(source);
    std::iter::from_fn(|| splitter.next().unwrap()).collect()
}

/// The line of each entry, with `!` if it is broken and else its digits.
fn split(text: &str) -> String {
    let show = |piece: &Piece| match piece.fault {
        Some(_) => format!("{}!", piece.line),
        None => format!(
            "{}:{}",
            piece.line,
            String::from_iter(
                piece.text.iter().map(|&byte| char::from(byte)).filter(char::is_ascii_digit)
            )
        ),
    };
    let bytes = || Cursor::new(text.as_bytes().to_vec());
    let [whole, trickled] = [Box::new(bytes()) as Source, Box::new(Trickle(bytes()))]
        .map(|source| pieces(source).iter().map(show).collect::<Vec<_>>().join(" "));
    assert_eq!(whole, trickled);
    whole
}

#[test]
fn every_layout_gives_its_entries() {
    for (text, expected) in [
        ("", ""),
        ("[{\n    \"a\": 1\n  },\n  {\n    \"a\": 2\n  }\n]", "1:1 4:2"),
        ("[\r\n\t{\r\n\t\t\"a\": 1\r\n\t\t},\r\n\t{\r\n\t\t\"a\": 2\r\n\t\t}\r\n]", "2:1 5:2"),
        ("{\"a\":1}\r\n\r\n{\"a\":2}\r{\"a\":33}", "1:1 3:2 4:33"),
        ("\u{feff}{\"a\":1}\n\u{feff}{\"a\":2}{\"a\":3},\n\u{1a}", "1:1 2:2 2:3"),
        ("[\n {\"a\":1},\n {\"a\":[2]},\n]\n[]", "2:1 3:2"),
        ("{\n  \"a\": {\n    \"b\": 1\n  }\n}\n{\n\"a\": [\n{\n\"b\": 2\n}\n]\n}", "1:1 6:2"),
        (
            r#"{"n":9, "inventoryRecordSets": [{"a":1}, {"a":"}2"}], "m":{"o":9}} {"a":3}"#,
            "1:1 1:2 1:3",
        ),
        ("{\"inventoryRecordSets\":[]}\n{\"inventoryRecordSets\":[{\"a\":1}]}", "2:1"),
    ] {
        assert_eq!(split(text), expected, "{text}");
    }
}

#[test]
fn a_broken_entry_costs_only_itself() {
    for (text, expected) in [
        ("{\"a\":\n{\"a\":2}\n{\"a\":3}", "1! 2:2 3:3"),
        ("{\"a\":[{\n{\"a\":2}\n{\"a\":\"x\n{\"a\":4}", "1! 2:2 3! 4:4"),
        ("Export of May\nnull\n{\"a\":3}\n{\"a\":", "1! 2! 3:3 4!"),
        ("{\"a\":{\"b\":1}},\"protection\":1}\n{\"a\":2}", "1! 2:2"),
        ("{\n  \"a\": [\n    {\n      \"b\": tru\n    }\n  ]\n}\n{\n  \"a\": 2\n}", "1! 8:2"),
        ("[{\"a\":1},{\"a\":tru,\"b\":\"]\"},null,{\"a\":4}]", "1:1 1! 1! 1:4"),
        ("[\n  {\n    \"a\": 1,\n  },\n  {\n    \"a\": 2\n  }\n]", "2! 5:2"),
        ("[{\n  \"a\": x\n}, {\n  \"a\": 2\n}]", "1! 3:2"),
        ("[\n{\"a\":[1,\n{\"a\":2},\n{\"a\":3}\n]", "2! 3:2 4:3"),
        (
            "{\"inventoryRecordSets\":[{\"a\":1},{\"a\n{\"inventoryRecordSets\":[{\"a\":2}]}",
            "1:1 1! 2:2",
        ),
        ("[\n{\"a\":1},\n", "2:1 1!"),
        ("{\n  \"a\": 1\n  }\n  \"protection\": 1\n}\n{\"a\":6}", "1! 6:6"),
        ("{\n  \"a\": [\n    {\"b\":1}]},\n    {\"b\":2}\n  ]\n}\n{\"a\":7}", "1! 7:7"),
        ("{\"a\":1}\n}\n{\"a\":3}", "1:1 2! 3:3"),
    ] {
        assert_eq!(split(text), expected, "{text}");
    }
}

/// Each text that differs from this one by a sign of JSON that is missing, doubled or mistyped.
fn with_one_slip(text: &str) -> impl Iterator<Item = String> {
    text.match_indices(['{', '}', '[', ']', ',', ':', '"']).flat_map(|(at, sign)| {
        let doubled = sign.repeat(2);
        ["", &doubled, "]", "}", "]},"].map(|wrong| [&text[..at], wrong, &text[at + 1..]].concat())
    })
}

#[test]
fn no_slip_in_a_batch_parts_a_set_from_the_protection_beside_it() {
    let set =
        r#"{"instance":{"hrid":"a"},"holdingsRecords":[{"items":[{"hrid":"i"}]},{"items":[]}]}"#;
    let pretty = |text| {
        serde_json::to_string_pretty(&serde_json::from_str::<serde_json::Value>(text).unwrap())
            .unwrap()
    };
    let protection = r#"{"item":{"blockDeletion":{"ifField":"hrid"}}}"#;
    let indented = |text| format!("    {}", pretty(text).replace('\n', "\n    "));
    let flat = |text| pretty(text).replace("  ", "");
    type Layout<'a> = &'a dyn Fn(&'static str) -> String;
    let layouts: [(Layout, &str, &str); 4] = [
        (&indented, "\n", "\n  "),
        (&flat, "\n", "\n"),
        (&str::to_owned, "\n", ""),
        (&str::to_owned, "", ""),
    ];
    for (layout, line, member) in layouts {
        let sets = [set; 3].map(layout).join(&format!(",{line}"));
        let sets = format!("{member}\"inventoryRecordSets\": [{line}{sets}{line}{member}]");
        let processing = format!("{member}\"processing\": {}", layout(protection).trim());
        for whole in
            [format!("{{{sets},{processing}{line}}}"), format!("{{{processing},{sets}{line}}}")]
        {
            for text in with_one_slip(&whole) {
                let source = Box::new(Cursor::new(text.clone().into_bytes()));
                let Ok(mut file) = JsonFile::open(source, Arc::default()) else { continue };
                while let Some((piece, envelope)) = file.next().unwrap() {
                    let entry = serde_json::from_slice::<serde_json::Value>(&piece.text)
                        .unwrap_or_default();
                    let is_guarded = envelope.is_some_and(|own| own.contains("\"processing"));
                    assert!(
                        is_guarded || piece.fault.is_some() || entry["instance"].is_null(),
                        "{text}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_protection_that_has_slipped_into_the_list_is_not_overlooked() {
    let (set, own) =
        (r#"{"instance":{}}"#, r#""processing":{"item":{"blockDeletion":{"ifField":"id"}}}"#);
    for text in [
        format!(r#"{{"inventoryRecordSets":[{set},{set},{own}]}}"#),
        format!("{{\"inventoryRecordSets\":[\n{set},\n{set},\n{own}\n]}}"),
        format!("{{\"inventoryRecordSets\":[{set}]}}\n{{{own}}}"),
        format!("{own}\n{set}"),
    ] {
        let mut file = JsonFile::open(Box::new(Cursor::new(text.clone())), Arc::default()).unwrap();
        assert!(
            std::iter::from_fn(|| file.next().unwrap()).all(|(_, own)| own.is_some()),
            "{text}"
        );
    }
}

#[test]
fn a_broken_set_leaves_the_others_of_its_batch_their_deletes() {
    let batch = "{\"inventoryRecordSets\":[\n{\"a\":tru},\n{\"a\":2}\n]}\n";
    let mut file = JsonFile::open(Box::new(Cursor::new(batch.repeat(2))), Arc::default()).unwrap();
    let envelopes = std::iter::from_fn(|| file.next().unwrap()).map(|(_, envelope)| envelope);
    assert_eq!(Vec::from_iter(envelopes), [None, None, None, None]);
}

#[test]
fn bytes_that_an_encoding_lacks_are_never_replaced() {
    let lone_surrogate = [0xff, 0xfe, b'a', 0, 0, 0xd8, b'b', 0, b'c'].to_vec();
    let mut text = Vec::new();
    decode::as_utf8(Box::new(Trickle(Cursor::new(lone_surrogate))), None, "")
        .unwrap()
        .read_to_end(&mut text)
        .unwrap();
    assert_eq!(text, b"\xef\xbb\xbfa\xffb\xff");
}

#[test]
fn a_code_page_that_is_named_does_not_garble_utf_8() {
    for (bytes, expected) in [("né à Genève".as_bytes(), "né à Genève"), (b"n\xe9 \xe0", "né à")]
    {
        let source = Box::new(Cursor::new(bytes.to_vec()));
        let text = decode::as_utf8(source, Some(encoding_rs::WINDOWS_1252), "").unwrap();
        assert_eq!(io::read_to_string(text).unwrap(), expected);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

    #[test]
    fn a_whole_line_is_read_whatever_the_line_before_it(
        junk in prop::collection::vec(prop::sample::select(vec!["{", "}", "[", "]", "\"a\"", "\"", ":", ",", " ", "1", "\\", "\"inventoryRecordSets\":["]), 0..12),
    ) {
        let text = format!("{}\n{{\"b\":7}}\n{{\"b\":8}}\n", junk.concat());
        let found = split(&text);
        prop_assert!(found.contains("2:7 3:8"), "{text:?}: {found}");
    }
}
