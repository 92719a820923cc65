//! JSON text within limits, with errors that name the path.

use std::{fmt, marker::PhantomData};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{IgnoredAny, MapAccess, SeqAccess, Visitor},
};
use serde_json::{Value, value::RawValue};

use super::place::{Malformed, Place};

/// Parses a set or a delete, which may nest `max_depth` deep.
pub(super) fn value(place: &Place, text: &str, max_depth: usize) -> Result<Value, Malformed> {
    let too_deep = || {
        place.error(format_args!("nests deeper than {max_depth} levels, the limit of --max-depth"))
    };
    match serde_json::from_str(text) {
        Ok(value) if is_deeper(&value, max_depth) => Err(too_deep()),
        Ok(value) => Ok(value),
        Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
        Err(error) => Err(locate(place, text, &error)),
    }
}

fn is_deeper(value: &Value, depth: usize) -> bool {
    match value {
        Value::Array(elements) => {
            depth == 0 || elements.iter().any(|value| is_deeper(value, depth - 1))
        }
        Value::Object(object) => {
            depth == 0 || object.values().any(|value| is_deeper(value, depth - 1))
        }
        _ => false,
    }
}

/// Reads faulty text again, more slowly, to learn the path of the fault.
pub(super) fn locate(place: &Place, text: &str, error: &serde_json::Error) -> Malformed {
    const LONGEST_PATH: usize = 200;
    let traced =
        serde_path_to_error::deserialize::<_, Value>(&mut serde_json::Deserializer::from_str(text));
    let same_fault = traced.err().filter(|again| again.inner().line() == error.line());
    let path = same_fault.map(|again| again.path().to_string()).unwrap_or_default();
    let path = path[..path.floor_char_boundary(LONGEST_PATH)].trim_end_matches(['.', '?']);
    let at = if path.is_empty() { *place } else { place.property(path) };
    at.error(format_args!("is not valid JSON: {error}"))
}

/// An object's members as they are written, repeated keys included.
#[derive(Default)]
pub(crate) struct Members<'a>(pub(crate) Vec<(String, &'a RawValue)>);

impl<'de: 'a, 'a> Deserialize<'de> for Members<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members::default())
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<Self, A::Error> {
        while let Some(member) = members.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

impl Serialize for Members<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

/// The first `most` elements of an array, and the number of all.
pub(super) fn elements(array: &str, most: usize) -> serde_json::Result<(Vec<&RawValue>, usize)> {
    struct Elements<'de>(usize, PhantomData<&'de RawValue>);

    impl<'de> Visitor<'de> for Elements<'de> {
        type Value = (Vec<&'de RawValue>, usize);

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("an array")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<Self::Value, A::Error> {
            let (mut first, mut count) = (Vec::new(), 0);
            while let Some(element) = elements.next_element()? {
                first.extend((count < self.0).then_some::<&RawValue>(element));
                count += 1;
            }
            Ok((first, count))
        }
    }
    serde_json::Deserializer::from_str(array).deserialize_seq(Elements(most, PhantomData))
}

/// The HRIDs and the batch index of a set that is not fit to be parsed, or echoed, in full.
pub(super) fn skeleton(set: &str) -> Option<Box<RawValue>> {
    #[derive(Default, Deserialize, Serialize)]
    #[serde(default, rename_all = "camelCase")]
    struct Part {
        #[serde(skip_serializing_if = "Option::is_none")]
        hrid: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        batch_index: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        items: Option<Vec<Part>>,
    }
    #[derive(Default, Deserialize, Serialize)]
    #[serde(default, rename_all = "camelCase")]
    struct Skeleton {
        instance: Part,
        #[serde(skip_serializing_if = "Option::is_none")]
        holdings_records: Option<Vec<Part>>,
        processing: Part,
    }
    serde_json::value::to_raw_value(&serde_json::from_str::<Skeleton>(set).unwrap_or_default()).ok()
}

/// Says what valid JSON of the wrong type is, without building it.
pub(super) fn wrong_type(place: &Place, wanted: &str, text: &str) -> Malformed {
    if let Err(error) = serde_json::from_str::<IgnoredAny>(text) {
        return locate(place, text, &error);
    }
    let found = match text.trim_start().as_bytes().first() {
        Some(b'[') => Some(Value::Array(Vec::new())),
        Some(b'{') => Some(Value::Object(serde_json::Map::new())),
        _ => serde_json::from_str(text).ok(),
    };
    place.expected(wanted, found.as_ref())
}
