//! What tells a set from all others, however its JSON is laid out. It is a part of the file's format.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::cli) struct Digest(pub(super) [u8; 16]);

impl Digest {
    /// `None` for what is not JSON. Spaces, escapes, the order of keys and the batch index do not count.
    pub(in crate::cli) fn of(json: &str) -> Option<Self> {
        let mut text = serde_json::Deserializer::from_str(json);
        let digest =
            Walk { level: Level::Set, stack: &mut Vec::new() }.deserialize(&mut text).ok()?;
        text.end().ok().map(|()| Self(digest))
    }

    pub(in crate::cli) fn under(self, context: Self) -> Self {
        Self(xxh3_128([context.0, self.0].as_flattened()).to_le_bytes())
    }
}

type Hash = [u8; 16];

#[derive(Clone, Copy)]
enum Kind {
    Literal,
    Text,
    Number,
    Array,
    Object,
}

fn hash(kind: Kind, bytes: &[u8]) -> Hash {
    xxh3_128_with_seed(bytes, kind as u64).to_le_bytes()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Set,
    Processing,
    Other,
}

struct Walk<'a> {
    level: Level,
    /// The keys and values of the objects and arrays that are open.
    stack: &'a mut Vec<[Hash; 2]>,
}

impl Walk<'_> {
    fn below(&mut self, level: Level) -> Walk<'_> {
        Walk { level, stack: self.stack }
    }

    fn close(self, kind: Kind, start: usize) -> Hash {
        let hash = hash(kind, self.stack[start..].as_flattened().as_flattened());
        self.stack.truncate(start);
        hash
    }
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = Hash;

    fn deserialize<D: Deserializer<'de>>(self, value: D) -> Result<Hash, D::Error> {
        value.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = Hash;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E: Error>(self) -> Result<Hash, E> {
        Ok(hash(Kind::Literal, &[]))
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<Hash, E> {
        Ok(hash(Kind::Literal, &[value.into()]))
    }

    // Other numbers come as objects that hold their text.
    fn visit_u64<E: Error>(self, value: u64) -> Result<Hash, E> {
        Ok(hash(Kind::Number, &i128::from(value).to_le_bytes()))
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<Hash, E> {
        Ok(hash(Kind::Number, &i128::from(value).to_le_bytes()))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Hash, E> {
        Ok(hash(Kind::Text, text.as_bytes()))
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut elements: A) -> Result<Hash, A::Error> {
        let start = self.stack.len();
        while let Some(element) = elements.next_element_seed(self.below(Level::Other))? {
            self.stack.push([Hash::default(), element]);
        }
        Ok(self.close(Kind::Array, start))
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Hash, A::Error> {
        let (start, level) = (self.stack.len(), self.level);
        while let Some(key) = members.next_key_seed(self.below(Level::Other))? {
            let is = |place, name: &str| level == place && key == hash(Kind::Text, name.as_bytes());
            if is(Level::Processing, "batchIndex") {
                members.next_value::<IgnoredAny>()?;
                continue;
            }
            let inner = if is(Level::Set, "processing") { Level::Processing } else { Level::Other };
            let value = members.next_value_seed(self.below(inner))?;
            self.stack.push([key, value]);
        }
        // Stable, since the last of a repeated key counts.
        self.stack[start..].sort_by_key(|[key, _]| u128::from_le_bytes(*key));
        Ok(self.close(Kind::Object, start))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layout_and_the_batch_index_do_not_count() {
        let plain = Digest::of(r#"{"instance":{"a":"é","b":[1,2]},"processing":{"batchIndex":1}}"#);
        let other = "{\"processing\": {\"batchIndex\": 7},\r\n \"instance\": {\"b\": [1, 2], \"a\": \"\\u00e9\"}}";
        assert!(plain.is_some());
        assert_eq!(plain, Digest::of(other));
    }

    #[test]
    fn it_stays_what_state_files_have() {
        let digest = Digest::of(r#"{"instance":{"a":"é","b":[1,2.5,null,true]}}"#);
        assert_eq!(
            digest.map(|own| u128::from_le_bytes(own.under(own).0)),
            Some(7747438626561752477749110653412628623)
        );
    }

    #[test]
    fn all_else_does() {
        let values = [
            "null",
            "true",
            "false",
            "1",
            "-1",
            "1.0",
            "1.5",
            r#""1""#,
            r#""""#,
            "[]",
            "{}",
            "[[]]",
            "[1,2]",
            "[2,1]",
            "[[1],2]",
            "[[1,2]]",
            r#"{"a":1,"b":2}"#,
            r#"{"a":2,"b":1}"#,
            r#"{"a":1,"a":2}"#,
            r#"{"a":2,"a":1}"#,
            r#"["a",1]"#,
            r#"{"a":1}"#,
            r#"{"batchIndex":1}"#,
            r#"{"processing":{"batchIndex":1}}"#,
            r#"{"processing":{"batchIndex":2}}"#,
        ];
        let digest = |value| Digest::of(&format!(r#"{{"instance":{value}}}"#)).map(|own| own.0);
        let distinct =
            std::collections::HashSet::<_>::from_iter(values.into_iter().filter_map(digest));
        assert_eq!(distinct.len(), values.len());
    }

    #[test]
    fn what_is_not_json_has_none() {
        for text in ["", "{", "{} {}", &"[".repeat(100_000)] {
            assert_eq!(Digest::of(text), None);
        }
    }
}
