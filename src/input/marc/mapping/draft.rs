//! An instance while it is mapped. It borrows its text, where a JSON value would copy it.

use std::borrow::Cow;

use super::target::{PROPERTIES, Target, slot_of};
use crate::{
    input::marc::spares::Spares,
    model::schema::{Kind, Property},
};

thread_local! {
    static TEXTS: Spares<Cow<'static, str>> = const { Spares::new() };
    static OBJECTS: Spares<Object<'static>> = const { Spares::new() };
    static MEMBERS: Spares<(&'static Property, Cow<'static, str>)> = const { Spares::new() };
}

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
        if texts.capacity() == 0 {
            *texts = TEXTS.with(Spares::take);
        }
        texts.push(text);
    }

    /// Returns its position.
    pub(super) fn add_object(&mut self, slot: usize) -> usize {
        let objects = &mut self.0[slot].objects;
        if objects.capacity() == 0 {
            *objects = OBJECTS.with(Spares::take);
        }
        objects.push(Object(MEMBERS.with(Spares::take)));
        objects.len() - 1
    }

    pub(in crate::input::marc) fn recycle(mut self) {
        MEMBERS.with(|spares| {
            self.0.iter_mut().for_each(|slot| spares.keep(slot.objects.drain(..).map(|own| own.0)))
        });
        TEXTS.with(|spares| {
            spares.keep(self.0.iter_mut().map(|slot| std::mem::take(&mut slot.texts)))
        });
        OBJECTS.with(|spares| spares.keep(self.0.into_iter().map(|slot| slot.objects)));
    }

    pub(in crate::input::marc) fn text(&self, name: &str) -> Option<&str> {
        self.0[slot_of(name)?].texts.first().map(|own| &**own)
    }

    /// `None` removes it.
    pub(in crate::input::marc) fn set(&mut self, name: &str, text: Option<Cow<'a, str>>) {
        if let Some(slot) = slot_of(name) {
            self.0[slot].texts.clear();
            text.into_iter().for_each(|text| self.write(Target { slot, member: None }, text));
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
