//! An instance while it is mapped. It borrows its text, where a JSON value would copy it.

use std::borrow::Cow;

use serde::{Serialize, Serializer, ser::SerializeMap};
use serde_json::{Value, json};

use super::target::{PROPERTIES, TITLES, Target, slot_of};
use crate::model::schema::{Kind, Property};

pub(in crate::input::marc) struct Draft<'a>(pub(super) Vec<Slot<'a>>);

/// A single value or object is a list of one.
#[derive(Default)]
pub(super) struct Slot<'a> {
    pub(super) texts: Vec<Cow<'a, str>>,
    pub(super) objects: Vec<Object<'a>>,
}

#[derive(Default)]
pub(super) struct Object<'a>(pub(super) Vec<(&'static Property, Cow<'a, str>)>);

/// A value with its type.
struct Typed<'a>(Kind, &'a str);

impl<'a> Object<'a> {
    pub(super) fn get(&self, name: &str) -> Option<&Cow<'a, str>> {
        self.0.iter().find(|(own, _)| own.name == name).map(|(_, text)| text)
    }

    pub(super) fn set(&mut self, member: &'static Property, text: Cow<'a, str>) {
        match self.0.iter_mut().find(|(own, _)| own.name == member.name) {
            Some((_, old)) => *old = text,
            None => self.0.push((member, text)),
        }
    }
}

impl<'a> Draft<'a> {
    pub(super) fn new() -> Self {
        Self(PROPERTIES.iter().map(|_| Slot::default()).collect())
    }

    /// For a target outside objects.
    pub(super) fn write(&mut self, target: Target, text: Cow<'a, str>) {
        let texts = &mut self.0[target.slot].texts;
        match target.property().kind {
            Kind::Set(_) if texts.contains(&text) => return,
            Kind::Set(_) | Kind::List(_) => {}
            _ => texts.clear(),
        }
        texts.push(text);
    }

    pub(in crate::input::marc) fn text(&self, name: &str) -> Option<&str> {
        self.0[slot_of(name)?].texts.first().map(|own| &**own)
    }

    /// `None` removes it.
    pub(in crate::input::marc) fn set(&mut self, name: &str, text: Option<Cow<'a, str>>) {
        if let Some(slot) = slot_of(name) {
            self.0[slot].texts.clear();
            self.0[slot].texts.extend(text);
        }
    }

    pub(in crate::input::marc) fn add_identifier(&mut self, type_id: &'a str, value: Cow<'a, str>) {
        let targets = ["identifiers.identifierTypeId", "identifiers.value"].map(Target::named);
        let [Some(Target { slot, member: Some(kind) }), Some(Target { member: Some(number), .. })] =
            targets
        else {
            return;
        };
        let new = Object(vec![(kind, type_id.into()), (number, value)]);
        let is_it = |old: &Object| new.0.iter().all(|(own, text)| old.get(own.name) == Some(text));
        if !self.0[slot].objects.iter().any(is_it) {
            self.0[slot].objects.push(new);
        }
    }

    /// The properties of the instance. The mapper gives every list, even if it is empty.
    pub(in crate::input::marc) fn serialize_into<M: SerializeMap>(
        &self,
        map: &mut M,
        has_empty_lists: bool,
    ) -> Result<(), M::Error> {
        for (property, Slot { texts, objects }) in
            PROPERTIES.iter().zip(&self.0[..self.0.len() - TITLES.len()])
        {
            let (name, kind) = (property.name, property.kind);
            match (kind.is_array(), texts.first(), objects.first()) {
                (true, Some(_), _) => map.serialize_entry(name, texts)?,
                (true, None, None) if !has_empty_lists => {}
                (true, None, _) => map.serialize_entry(name, objects)?,
                (false, Some(text), _) => map.serialize_entry(name, &Typed(kind, text))?,
                (false, _, Some(object)) => map.serialize_entry(name, object)?,
                (false, None, None) => {}
            }
        }
        Ok(())
    }

    /// The preceding and the succeeding ones, as entries of a set's unconnected titles.
    pub(in crate::input::marc) fn titles(&self) -> [Vec<Value>; 2] {
        let entry = |title: &Object| {
            let pairs = [["isbnId", "isbnValue"], ["issnId", "issnValue"]].into_iter();
            let identifiers = pairs.filter_map(|[kind, value]| {
                Some(json!({"value": title.get(value)?, "identifierTypeId": title.get(kind)?}))
            });
            let mut entry =
                json!({"title": title.get("title"), "identifiers": Vec::from_iter(identifiers)});
            title.get("hrid").into_iter().for_each(|hrid| entry["hrid"] = json!(hrid));
            entry
        };
        [2, 1].map(|from_end| self.0[self.0.len() - from_end].objects.iter().map(entry).collect())
    }
}

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(own, text)| (own.name, Typed(own.kind, text))))
    }
}

impl Serialize for Typed<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Kind::Boolean | Kind::Flag => {
                serializer.serialize_bool(self.1.eq_ignore_ascii_case("true"))
            }
            _ => serializer.serialize_str(self.1),
        }
    }
}
