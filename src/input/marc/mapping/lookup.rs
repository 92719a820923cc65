//! The functions that give the ids of reference data. Each takes the first match, ignoring case.

use std::collections::HashMap;

use super::function::character_at;
use crate::{input::marc::record::Field, model::java_text::trim, pattern::JavaPattern};

/// What FOLIO writes for a name that it does not find. No row has this id.
pub(super) const STUB: &str = "fe19bae4-da28-472b-be90-d442e2428ead";

pub(super) enum Lookup {
    Constant(String),
    /// The second id if the input matches.
    ByPattern([String; 2], JavaPattern),
    /// Gives the input if there is neither a match nor a default.
    ByText(Index, Option<String>),
    /// By what follows the input's last `~`. For a control field, `None` takes that road too.
    ByLastPiece {
        index: Index,
        default: String,
        for_controls: Option<String>,
    },
    ByPosition {
        position: usize,
        ids: Vec<(char, String)>,
        default: String,
        if_short: Option<&'static str>,
    },
    ByIndicator([String; 4]),
    Relator {
        code: char,
        name: char,
        codes: HashMap<String, String>,
        names: Index,
    },
}

/// The position of a term and what it gives, by a text in lower case.
pub(super) struct Index(HashMap<String, (usize, String)>);

impl Index {
    pub(super) fn of<'a>(entries: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let mut index = HashMap::new();
        for (position, (key, value)) in entries.enumerate().filter(|(_, (key, _))| !key.is_empty())
        {
            index.entry(key.to_lowercase()).or_insert_with(|| (position, value.to_owned()));
        }
        Self(index)
    }

    pub(super) fn get(&self, text: &str) -> Option<&(usize, String)> {
        let is_lower = text.bytes().all(|own| own.is_ascii() && !own.is_ascii_uppercase());
        if is_lower { self.0.get(text) } else { self.0.get(&text.to_lowercase()) }
    }

    /// A relator term, which may have the punctuation of its place in the field.
    fn relator(&self, text: &str) -> Option<&(usize, String)> {
        let text = trim(text);
        let bare = text.strip_suffix(['.', ',', ';']);
        let abbreviated = match bare {
            Some(_) if text.ends_with('.') => self.get(text),
            Some(bare) => self.get(bare).filter(|_| bare.ends_with('.')),
            None => self.get(&format!("{text}.")),
        };
        let plain = Some(bare.unwrap_or(text))
            .filter(|own| !own.ends_with('.'))
            .and_then(|own| self.get(own));
        abbreviated.into_iter().chain(plain).min()
    }
}

impl Lookup {
    /// `None` gives the input.
    pub(super) fn find(&self, text: &str, field: Option<&Field>) -> Option<&str> {
        match self {
            Self::Constant(id) => Some(id),
            Self::ByPattern(ids, pattern) => Some(&ids[usize::from(pattern.matches(text).ok()?)]),
            Self::ByText(index, default) => {
                index.get(text).map(|(_, own)| own).or(default.as_ref()).map(|own| &**own)
            }
            Self::ByLastPiece { for_controls: Some(id), .. } if field.is_none() => Some(id),
            Self::ByLastPiece { index, default, .. } => {
                let rest = Some(text.trim_end_matches('~'))
                    .filter(|own| !own.is_empty() || text.is_empty())?;
                Some(index.get(rest.rsplit('~').next()?).map_or(default, |(_, id)| id))
            }
            Self::ByPosition { position, ids, default, if_short } => {
                match character_at(text, *position) {
                    Some(code) => {
                        Some(ids.iter().find(|(own, _)| *own == code).map_or(default, |(_, id)| id))
                    }
                    None => *if_short,
                }
            }
            Self::ByIndicator(ids) => Some(
                field.map_or(STUB, |own| &ids[own.indicators[1].to_digit(3).unwrap_or(3) as usize]),
            ),
            Self::Relator { code, name, codes, names } => {
                let field = field?;
                let by_code = field.all(*code).find_map(|own| codes.get(own));
                let by_name = || field.all(*name).find_map(|own| Some(&names.relator(own)?.1));
                Some(by_code.or_else(by_name).map_or("", |own| own))
            }
        }
    }
}
