//! An instance while it is mapped. It borrows its text, where a JSON value would copy it.

use std::borrow::Cow;

use super::target::{PROPERTIES, Target, slot_of};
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

impl<'a> Object<'a> {
    pub(super) fn get(&self, name: &str) -> Option<&Cow<'a, str>> {
        self.0.iter().find(|(own, _)| own.name == name).map(|(_, text)| text)
    }

    pub(super) fn set(&mut self, member: &'static Property, text: Cow<'a, str>) {
        match self.0.iter_mut().find(|(own, _)| std::ptr::eq(*own, member)) {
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
}
