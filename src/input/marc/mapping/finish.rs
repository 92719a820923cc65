//! What FOLIO's mapper does after the rules, and then what it takes for storage to accept the result.

use std::{borrow::Cow, collections::HashMap};

use super::{
    draft::{Draft, Object, Slot},
    target::PROPERTIES,
};
use crate::model::{
    record::{describe, is_strict_uuid, parse_uuid},
    schema::{Edition, Kind, Property, Shape, UuidRule},
    storage::{accept::MAX_NOTE_LENGTH, is_longer_than},
};

#[derive(Clone, Copy)]
pub(in crate::input::marc) struct Shaping {
    pub(in crate::input::marc) edition: Edition,
    /// Whether a heading gets its `$0`.
    pub(in crate::input::marc) links_headings: bool,
}

struct Sieve<'a> {
    names: &'a HashMap<String, String>,
    edition: Edition,
    left_out: Vec<String>,
}

/// Returns what was left out. `names` are put in the place of the ids that stand in for them.
pub(super) fn instance<'a>(
    draft: &mut Draft<'a>,
    names: &'a HashMap<String, String>,
    edition: Edition,
) -> Vec<String> {
    let mut sieve = Sieve { names, edition, left_out: Vec::new() };
    let slots = PROPERTIES.iter().zip(&mut draft.0);
    for (property, slot) in
        slots.filter(|(_, own)| !own.texts.is_empty() || !own.objects.is_empty())
    {
        as_folio_does(property, slot);
        if !edition.accepts(property) {
            *slot = Slot::default();
        }
        slot.texts.retain_mut(|text| sieve.takes(None, property, text));
        if let Kind::Object(shape) = property.kind.element() {
            slot.objects.retain_mut(|object| sieve.takes_object(property, shape, object));
        }
    }
    sieve.left_out
}

fn as_folio_does(property: &Property, Slot { texts, objects }: &mut Slot) {
    match (property.name, property.kind.element()) {
        ("id" | "hrid" | "source", _) => texts.clear(),
        ("identifiers", _) => split_repeats(objects, "identifierTypeId", "value"),
        ("classifications", _) => {
            split_repeats(objects, "classificationTypeId", "classificationNumber")
        }
        ("languages", _) if texts.len() > 1 => {
            let mut seen = std::collections::BTreeSet::new();
            texts.retain(|own| seen.insert(own.clone()));
        }
        ("electronicAccess", _) => objects.retain(|own| own.get("uri").is_some()),
        ("precedingTitles" | "succeedingTitles", _) => {
            objects.retain(|own| own.get("title").is_some_and(|title| !title.trim().is_empty()));
        }
        ("notes", Kind::Object(shape)) => {
            for note in objects.iter_mut().filter(|own| own.get("staffOnly").is_none()) {
                note.0.extend(shape.property("staffOnly").map(|own| (own, "false".into())));
            }
        }
        _ => {}
    }
}

/// Repeated subfields leave several ids in one object, with spaces between. The value is then split at spaces too.
fn split_repeats(objects: &mut Vec<Object>, kind: &str, value: &str) {
    let mut more = Vec::new();
    for object in objects.iter_mut() {
        let place = |name| object.0.iter().position(|(own, _)| own.name == name);
        let Some((kind, value)) =
            place(kind).filter(|at| object.0[*at].1.contains(' ')).zip(place(value))
        else {
            continue;
        };
        let (ids, words) =
            (object.0[kind].1.to_string(), object.0[value].1.trim_end_matches(' ').to_owned());
        let (ids, words) = (Vec::from_iter(ids.split(' ')), Vec::from_iter(words.split(' ')));
        if !ids.iter().all(|id| parse_uuid(id).is_some()) {
            continue;
        }
        if words.len() > 1 {
            object.0[kind].1 = ids[0].to_owned().into();
            object.0[value].1 = words[0].to_owned().into();
        }
        for (at, id) in ids.iter().enumerate().take(words.len()).skip(1) {
            let text =
                if at + 1 == ids.len() { words[at..].join(" ") } else { words[at].to_owned() };
            more.push(Object(vec![
                (object.0[kind].0, (*id).to_owned().into()),
                (object.0[value].0, text.into()),
            ]));
        }
    }
    objects.append(&mut more);
}

impl<'a> Sieve<'a> {
    fn note(&mut self, what: String) {
        const MOST: usize = 5;
        if self.left_out.len() < MOST && !self.left_out.contains(&what) {
            self.left_out.push(what);
        }
    }

    fn takes_object(&mut self, list: &Property, shape: &Shape, object: &mut Object<'a>) -> bool {
        let (edition, had_note) =
            (self.edition, list.name == "notes" && object.get("note").is_some());
        object
            .0
            .retain_mut(|(own, text)| edition.accepts(own) && self.takes(Some(list), own, text));
        let mut required =
            shape.properties.iter().filter(|own| own.is_required_in(edition.release()));
        match required.find(|own| object.get(own.name).is_none()) {
            Some(lacking) => {
                self.note(format!("an entry of {} without {}", list.name, lacking.name));
                false
            }
            None => !had_note || object.get("note").is_some(),
        }
    }

    fn takes(
        &mut self,
        list: Option<&Property>,
        property: &Property,
        text: &mut Cow<'a, str>,
    ) -> bool {
        let path = || list.map_or_else(String::new, |own| format!("{}.", own.name)) + property.name;
        let fault = match property.kind.element() {
            Kind::Uuid(rule) => match self.names.get(&**text) {
                Some(name) => {
                    *text = name.into();
                    return true;
                }
                None => (rule != UuidRule::Unchecked && !is_strict_uuid(text))
                    .then(|| "is no UUID".to_owned()),
            },
            Kind::ShortText(most) if is_longer_than(most, text) => {
                Some(format!("has over {most} characters"))
            }
            _ if is_longer_than(MAX_NOTE_LENGTH, text)
                && matches!(property.name, "note" | "administrativeNotes") =>
            {
                Some("has over 32,000 characters".to_owned())
            }
            _ => None,
        };
        if let Some(fault) = fault {
            self.note(format!("{} {}, which {fault}", path(), describe(&(**text).into())));
            return false;
        }
        true
    }
}
