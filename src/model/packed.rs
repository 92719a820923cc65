//! A JSON object kept as text. Parsed, it takes ten times the room, so it is opened only for use.

use std::{collections::BTreeMap, sync::Arc};

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::record::Record;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Packed(Arc<str>);

impl Packed {
    pub(crate) fn new(record: &Record) -> Self {
        // Only a key that is no string could fail, and a record has none.
        Self(serde_json::to_string(record).unwrap_or_default().into())
    }

    /// Keeps an object's text as it is, and gives those of its properties that are `wanted`.
    pub(crate) fn read(text: &str, wanted: &[&str]) -> serde_json::Result<(Self, Record)> {
        /// The parser stops at 128 levels.
        const SAFE_DEPTH: usize = 120;
        // Skipping a value checks neither its depth nor its surrogates, and `open` must not fail.
        let may_skip = text.bytes().filter(|byte| matches!(byte, b'[' | b'{')).count() < SAFE_DEPTH
            && !text.contains("\\u");
        let members = may_skip.then(|| serde_json::from_str::<BTreeMap<&str, &RawValue>>(text));
        let Some(Ok(members)) = members else {
            return Ok((Self(text.into()), serde_json::from_str(text)?));
        };
        let present = wanted.iter().filter_map(|&name| Some((name, members.get(name)?)));
        let excerpt =
            present.map(|(name, raw)| Ok((name.to_owned(), serde_json::from_str(raw.get())?)));
        Ok((Self(text.into()), excerpt.collect::<serde_json::Result<_>>()?))
    }

    pub(crate) fn open(&self) -> Record {
        serde_json::from_str(&self.0).unwrap_or_default()
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }
}

impl Default for Packed {
    fn default() -> Self {
        Record::new().into()
    }
}

impl From<Record> for Packed {
    fn from(record: Record) -> Self {
        Self::new(&record)
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.open().serialize(serializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_could_not_be_opened_is_not_packed() {
        let deep = format!(r#"{{"a":{}{}}}"#, "[".repeat(200), "]".repeat(200));
        for text in [&deep, r#"{"a":"\ud800"}"#, "[]"] {
            assert!(Packed::read(text, &["id"]).is_err(), "{text}");
        }
        let (packed, excerpt) = Packed::read(r#"{"id": 1, "a": [2]}"#, &["id", "hrid"]).unwrap();
        assert_eq!((excerpt.len(), packed.open().len()), (1, 2));
    }
}
