//! The readers of MARC, and the mapping of whatever they give.

#[path = "../../../src/input/marc/mapping/mod.rs"]
mod mapping;
#[path = "../../../src/input/marc/read/mod.rs"]
mod read;
#[path = "../../../src/input/marc/record.rs"]
mod record;
#[path = "../../../src/input/marc/reference.rs"]
mod reference;
#[path = "../../../src/input/marc/spares.rs"]
mod spares;
#[path = "../../../src/input/marc/text/mod.rs"]
mod text;

use std::{io::Cursor, sync::LazyLock};

use self::{
    mapping::{Mapper, Rules, Shaping},
    read::{Parsed, Raw, Syntax},
    reference::Reference,
    text::{Evidence, Legacy, Presumption},
};
use super::{Trickle, place::Start};
use crate::model::schema::Edition;

pub(crate) fn check_file(file: &[u8]) {
    _ = Syntax::of(file);
    check_record(
        Syntax::Json,
        &Raw { bytes: file.to_vec(), start: Start::StartLine(1), fault: None },
    );
    for syntax in [Syntax::Iso2709, Syntax::Mrk, Syntax::Xml] {
        let split = |source| {
            Vec::from_iter(syntax.splitter(source).expect("a splitter").map_while(Result::ok))
        };
        let whole = split(Box::new(Cursor::new(file.to_vec())));
        let trickled = split(Box::new(Trickle(Cursor::new(file.to_vec()))));
        let essence = |all: &[Raw]| {
            Vec::from_iter(all.iter().map(|own| (own.bytes.clone(), format!("{:?}", own.start))))
        };
        assert_eq!(essence(&whole), essence(&trickled), "the cuts depend on how the bytes arrive");
        whole.iter().for_each(|raw| check_record(syntax, raw));
    }
}

fn check_record(syntax: Syntax, raw: &Raw) {
    static MAPPER: LazyLock<Mapper> = LazyLock::new(|| {
        Mapper::new(&Rules::built_in().expect("rules"), &Reference::default()).expect("a mapper")
    });
    for legacy in [Legacy::Unknown, Legacy::Marc8, Legacy::CodePage(encoding_rs::SHIFT_JIS)] {
        if let Ok(Parsed::Record(mut record, _)) =
            syntax.parse(raw, Presumption { legacy, evidence: Evidence::of(&raw.bytes) })
        {
            let shaping = Shaping { edition: Edition::Lenient, links_headings: true };
            MAPPER.map(&mut record, shaping).expect("the built-in rules map any record");
        }
    }
}
