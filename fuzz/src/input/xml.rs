//! The cutting of XML into records, and their parsing.

#[path = "../../../src/input/xml/head.rs"]
mod head;
#[path = "../../../src/input/xml/json.rs"]
mod json;
#[path = "../../../src/input/xml/pages.rs"]
mod pages;
#[path = "../../../src/input/xml/piece.rs"]
mod piece;
#[path = "../../../src/input/xml/split.rs"]
mod split;
#[path = "../../../src/input/xml/surroundings.rs"]
mod surroundings;
#[path = "../../../src/input/xml/wrapper.rs"]
mod wrapper;

use std::{io::Cursor, time::Duration};

use self::{
    split::{Cut, Splitter},
    surroundings::Surroundings,
};
use super::{Trickle, decode::Source};
use crate::xslt::{Workspace, parse};

pub(crate) fn check_file(file: &[u8]) {
    let documents = |source: Source| {
        let document =
            |cut| if let Cut::Record(piece) = cut { piece.document().ok() } else { None };
        Vec::from_iter(
            Splitter::new(
                source,
                Surroundings::new(Default::default(), Default::default(), Default::default()),
            )
            .map_while(Result::ok)
            .map(|(line, cut)| (line, document(cut))),
        )
    };
    let whole = documents(Box::new(Cursor::new(file.to_vec())));
    assert_eq!(
        whole,
        documents(Box::new(Trickle(Cursor::new(file.to_vec())))),
        "the cuts depend on how the bytes arrive"
    );
    let space = Workspace::new(Duration::from_secs(1));
    let parsed = whole.iter().filter_map(|(_, text)| parse(text.as_ref()?, &space).ok());
    for record in parsed.flat_map(|own| own.child_elements()).flat_map(|own| own.child_elements()) {
        _ = (wrapper::unwrapped(record, &space), json::convert(record));
    }
}
