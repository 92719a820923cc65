//! Checks of the service's own parsers on arbitrary text. Each panics on a fault.
//!
//! The service exports none of them, so their modules are included by path.

// Most of what those modules offer is for the rest of the service.
#![allow(dead_code, unused_imports)]

mod embedded;
mod folio;
mod input;
#[path = "../../src/model/mod.rs"]
mod model;
#[path = "../../src/pattern/mod.rs"]
mod pattern;
mod stylesheets;
#[path = "../../src/xslt/mod.rs"]
mod xslt;

use model::{
    match_key::KeyStyle,
    parse::{Envelope, ParseSettings, Parser},
    request::Submission,
    schema::Release,
    scheme::{Pairing, Scheme},
};
use pattern::JavaPattern;

/// The input is tried as a query, and as a key that the gateway looks up.
pub fn cql(input: &str) {
    embedded::check_query(input);
    folio::check_quoting(input);
}

/// The input is a file, tried in every syntax.
pub fn marc(input: &[u8]) {
    input::marc::check_file(input);
}

/// The first line is the pattern, and the rest is the text.
pub fn pattern(input: &str) {
    let (source, text) = input.split_once('\n').unwrap_or((input, input));
    match JavaPattern::parse(source) {
        Ok(pattern) => _ = pattern.matches(text),
        Err(error) => _ = error.to_string(),
    }
}

/// The input is the body of storage's reply.
pub fn rejection(input: &str) {
    for status in [400, 409, 413, 422, 500] {
        folio::check_reply(status, input);
    }
}

/// The input is a request body, tried on every route.
pub fn request(input: &str) {
    for (scheme, key_style) in [
        (Scheme::Hrid, KeyStyle::Ascii),
        (Scheme::Shared(Pairing::Likeness), KeyStyle::Ascii),
        (Scheme::Shared(Pairing::Hrid), KeyStyle::Unicode),
    ] {
        // Low limits are within reach of short inputs.
        let parser = Parser::new(
            scheme,
            ParseSettings {
                key_style,
                release: Release::V28,
                authority_control: true,
                infers_library: false,
                max_sets: 4,
                max_depth: 12,
            },
        );
        _ = parser.delete(input, &Envelope::default());
        _ = parser.batch(input);
        if let Ok(alone) = parser.single(input) {
            let batch = parser.batch(&format!(r#"{{"inventoryRecordSets":[{input}]}}"#));
            let is_usable = |set: &Submission| set.parsed.is_ok();
            let in_batch: Vec<_> = batch.expect("a batch of one").iter().map(is_usable).collect();
            assert_eq!(in_batch, [is_usable(&alone)], "a set fares differently in a batch");
        }
    }
}

/// The input is a file.
pub fn xml(input: &[u8]) {
    input::xml::check_file(input);
}

/// The input is tried as a stylesheet, and in several places of one.
pub fn xslt(input: &str) {
    stylesheets::check(input);
}
