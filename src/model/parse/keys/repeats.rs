//! Finds our keys that an object has twice, as where `}, {` is missing between two items.
//! A JSON parser keeps the last value without a word, and the first record would be deleted.

use std::collections::HashMap;

use serde_json::{Value, value::RawValue};

use super::{
    grammar::{Holds, Section},
    mentioned_records,
};
use crate::model::{
    parse::{
        json::Members,
        place::{Malformed, Place},
    },
    sign::Sign,
};

#[derive(Default)]
pub(in crate::model::parse) struct Repeats {
    /// Names the first of them.
    pub(in crate::model::parse) fault: Option<Malformed>,
    /// The records in the values that the parser dropped.
    pub(in crate::model::parse) mentioned: Vec<Sign>,
}

impl Repeats {
    /// `parsed` is what a parser made of `text`.
    pub(in crate::model::parse) fn find(
        place: &Place,
        text: &str,
        parsed: &Value,
        section: &Section,
    ) -> Self {
        let mut repeats = Self::default();
        if members_written(text) != members_kept(parsed) {
            repeats.search(place, text, section);
        }
        repeats
    }

    fn search(&mut self, place: &Place, text: &str, section: &Section) {
        let elements: Vec<&RawValue> = serde_json::from_str(text).unwrap_or_default();
        for (index, element) in elements.into_iter().enumerate() {
            self.search(&place.element(index), element.get(), section);
        }
        let mut latest = HashMap::new();
        for (key, value) in serde_json::from_str::<Members>(text).unwrap_or_default().0 {
            let Some(term) = section.term(&key) else { continue };
            let place = place.property(term.name);
            if let Some(earlier) = latest.insert(term.name, value) {
                self.compare(&place, term.name, earlier, value);
            }
            if let Holds::Section(inner) = term.holds {
                self.search(&place, value.get(), inner);
            }
        }
    }

    fn compare(&mut self, place: &Place, key: &str, earlier: &RawValue, later: &RawValue) {
        let [earlier, later] = [earlier, later]
            .map(|raw| serde_json::from_str::<Value>(raw.get()).unwrap_or_default());
        if earlier != later {
            self.fault.get_or_insert_with(|| place.given_twice());
            mentioned_records(&serde_json::json!({ key: earlier }), &mut self.mentioned);
        }
    }
}

/// Outside strings, each colon stands for one.
fn members_written(text: &str) -> usize {
    let (mut bytes, mut is_in_string, mut colons) = (text.bytes(), false, 0);
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => is_in_string = !is_in_string,
            b':' if !is_in_string => colons += 1,
            _ => {}
        }
    }
    colons
}

fn members_kept(value: &Value) -> usize {
    match value {
        Value::Array(elements) => elements.iter().map(members_kept).sum(),
        Value::Object(object) => object.len() + object.values().map(members_kept).sum::<usize>(),
        _ => 0,
    }
}
