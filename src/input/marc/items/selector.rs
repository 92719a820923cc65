//! Which fields a section of a profile reads: `945`, `852 4*` or `949 $l`.

use std::str::FromStr;

use crate::input::marc::record::{Field, Tag};

pub(super) struct Selector {
    pub(super) tag: Tag,
    /// `None` fits any.
    indicators: [Option<char>; 2],
    needed: Vec<char>,
}

impl Selector {
    pub(super) fn fits(&self, field: &Field) -> bool {
        const FOLIO_IDS: (Tag, [char; 2]) = (Tag(*b"999"), ['f'; 2]);
        let indicators = field.indicators.map(|own| if own == '\\' { ' ' } else { own });
        field.tag == self.tag
            && (field.tag, indicators) != FOLIO_IDS
            && self
                .indicators
                .iter()
                .zip(indicators)
                .all(|(wanted, own)| wanted.is_none_or(|wanted| wanted == own))
            && self.needed.iter().all(|code| field.first(*code).is_some())
    }
}

impl FromStr for Selector {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let fault = || {
            format!(
                r#"{text:?} is no field. Write a tag, then any indicators and needed subfields, as in "852 4* $p""#
            )
        };
        let mut words = text.split_whitespace();
        let tag =
            words.next().and_then(Tag::new).filter(|own| !own.is_control()).ok_or_else(fault)?;
        let mut selector = Self { tag, indicators: [None; 2], needed: Vec::new() };
        for word in words {
            match Vec::from_iter(word.chars())[..] {
                ['$', code] => selector.needed.push(code),
                [first, second] => {
                    selector.indicators = [first, second].map(|own| match own {
                        '*' => None,
                        '_' | '#' | '\\' => Some(' '),
                        own => Some(own),
                    });
                }
                _ => return Err(fault()),
            }
        }
        Ok(selector)
    }
}
