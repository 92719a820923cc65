//! Finds the keys that were probably meant as ours. Any other is its client's business.

mod grammar;
mod repeats;
mod resemblance;
#[cfg(test)]
mod tests;

use std::{
    collections::{HashMap, HashSet},
    sync::LazyLock,
};

use serde_json::Value;

pub(super) use self::{
    grammar::{BATCH, DEFAULTS, DELETE, SET, Section},
    repeats::Repeats,
};
use self::{
    grammar::{DRY_RUN, Holds, ITEMS, Owner, PROPERTIES, Rarity, TERMS, Term, UNREAD},
    resemblance::Spelling,
};
use super::{manner, place::Place};
use crate::model::{
    record::Record,
    sign::Sign,
    slips::{Slip, Slips},
};

/// One keeps the records. More only help to mend the feed.
const MOST_SLIPS: usize = 10;
const LONGEST_KEY: usize = 64;

static SPELLINGS: LazyLock<HashMap<&str, Spelling>> = LazyLock::new(|| {
    let terms = TERMS.iter().map(|(_, term)| *term).chain(BATCH.terms);
    terms.map(|term| (term.name, Spelling::of(term.name))).collect()
});

pub(super) fn slips(object: &Record, section: &'static Section) -> Slips {
    let mut search = Search::default();
    search.object(&Place::BODY, object, section);
    search.slips
}

#[derive(Default)]
struct Search<'a> {
    slips: Slips,
    /// A slip that every item of a set repeats is named once.
    named: HashSet<(&'static str, &'a str)>,
}

enum Meant {
    Here(&'static Term),
    Elsewhere(&'static str),
}

impl Meant {
    /// A slip in `merge` refuses its set, so a client's own `mergeId` must not count as one.
    fn is_credible(&self, key: &str, value: &Value) -> bool {
        const MOST_TYPOS: usize = 2;
        let (Self::Here(&Term { name, .. }) | Self::Elsewhere(name)) = *self;
        let last = key.rsplit('.').next().unwrap_or(key);
        !manner::KEYS.contains(&name)
            || (manner::is_on(value)
                && strsim::osa_distance(&last.to_lowercase(), &name.to_lowercase()) <= MOST_TYPOS)
    }
}

impl<'a> Search<'a> {
    fn object(&mut self, place: &Place, object: &'a Record, section: &'static Section) {
        for (key, value) in object {
            let place = place.property(key);
            match (section.term(key).map(|term| term.holds), section.owner) {
                (Some(Holds::Section(inner)), _) => self.value(&place, value, inner),
                (Some(_), _) => {}
                (None, _) if stands_in_for_items(key, value, object, section) => {
                    self.note(&place, (section.name, key), value, &Meant::Here(&ITEMS));
                }
                (None, _) if key == DRY_RUN.name && *value == false => {}
                (None, Owner::Folio(shape)) if shape.property(key).is_some() => {}
                (None, _) if UNREAD.contains(&key.as_str()) => {}
                (None, _) => match meant(key, value, object, section)
                    .filter(|own| own.is_credible(key, value))
                {
                    Some(meant) => self.note(&place, (section.name, key), value, &meant),
                    None => self.foreign(&place, value),
                },
            }
        }
    }

    fn value(&mut self, place: &Place, value: &'a Value, section: &'static Section) {
        match value {
            Value::Object(object) => self.object(place, object, section),
            Value::Array(elements) => {
                for (index, element) in elements.iter().enumerate() {
                    self.value(&place.element(index), element, section);
                }
            }
            _ => {}
        }
    }

    /// Looks for instructions under a key that is nothing like ours.
    fn foreign(&mut self, place: &Place, value: &'a Value) {
        for (index, element) in value.as_array().into_iter().flatten().enumerate() {
            self.foreign(&place.element(index), element);
        }
        for (key, value) in value.as_object().into_iter().flatten() {
            let place = place.property(key);
            let mut terms = TERMS.iter().map(|(_, term)| term);
            match terms.find(|term| term.rarity == Rarity::Unmistakable && term.name == key) {
                Some(term) => self.note(&place, ("", key), value, &Meant::Elsewhere(term.name)),
                None => self.foreign(&place, value),
            }
        }
    }

    fn note(&mut self, place: &Place, key: (&'static str, &'a str), value: &Value, meant: &Meant) {
        mentioned_records(value, &mut self.slips.mentioned);
        if self.slips.within.len() == MOST_SLIPS || !self.named.insert(key) {
            return;
        }
        let (Meant::Here(&Term { name, .. }) | Meant::Elsewhere(name)) = *meant;
        let sentence = match meant {
            _ if key.1.contains('.') => {
                format!("{place} is one key: write an object for each dot.")
            }
            Meant::Here(_) => format!("{place} is not read: rename it to {name}."),
            Meant::Elsewhere(_) => {
                let homes = TERMS.iter().filter(|(_, term)| term.name == name);
                let homes: Vec<&str> = homes.map(|(section, _)| section.name).collect();
                format!("{place} is not read there: {name} belongs in {}.", homes.join(" or "))
            }
        };
        self.slips.within.push(Slip { meant: name, sentence });
    }
}

/// Storage has such placeholders as `holdingsItems`, but makes no items of them.
fn stands_in_for_items(key: &str, value: &Value, object: &Record, section: &Section) -> bool {
    section.term(ITEMS.name).is_some()
        && !object.contains_key(ITEMS.name)
        && ITEMS.fit(value) > 1
        && Spelling::of(key).has_word(ITEMS.name)
}

/// From the surest sign to the weakest.
fn meant(key: &str, value: &Value, object: &Record, section: &'static Section) -> Option<Meant> {
    let misplaced = || {
        let mut homes = TERMS.iter().filter(|(_, term)| term.name == key);
        let home = homes.find(|(home, term)| is_misplaced(term, home, section, value));
        home.map(|(_, term)| Meant::Elsewhere(term.name))
    };
    if PROPERTIES.contains(key) || key.len() > LONGEST_KEY {
        return misplaced();
    }
    let given = Spelling::of(key);
    let typos = |term: &Term| given.typos(SPELLINGS.get(term.name)?);
    // Among a client's own keys, `processId: 3` is too far from ours in both name and value.
    let is_credible = |(typos, term): &(usize, &Term)| {
        *typos < 2 || term.could_hold(value) || matches!(section.owner, Owner::Gateway)
    };
    let misspelt =
        section.terms.iter().filter_map(|term| Some((typos(term)?, term))).filter(is_credible);
    // Such as `itemRecords` beside `holdingsRecords`.
    let of_a_misplaced_stem = || {
        let mut terms = TERMS.iter().map(|(_, term)| term);
        let found = terms.find(|term| {
            term.rarity >= Rarity::Distinct
                && SPELLINGS.get(term.name).is_some_and(|ours| given.shared_start(ours) > 0)
                && term.fit(value) > 1
        });
        found.map(|term| Meant::Elsewhere(term.name))
    };
    let misspelt_and_misplaced = || {
        let mut terms = TERMS.iter().map(|(_, term)| term);
        let found = terms.find(|term| {
            term.rarity >= Rarity::Distinct
                && term.could_hold(value)
                && typos(term).is_some_and(|typos| typos < term.name.len() / 4)
        });
        found.map(|term| Meant::Elsewhere(term.name))
    };
    (misspelt.min_by_key(|(typos, _)| *typos).map(|(_, term)| Meant::Here(term)))
        .or_else(misplaced)
        .or_else(|| of_the_same_stem(&given, value, object, section).map(Meant::Here))
        .or_else(misspelt_and_misplaced)
        .or_else(of_a_misplaced_stem)
}

fn is_misplaced(term: &Term, home: &Section, found_in: &Section, value: &Value) -> bool {
    match (term.rarity, found_in.owner) {
        (Rarity::Distinct | Rarity::Unmistakable, _) => true,
        (Rarity::CommonAsText, Owner::Gateway | Owner::Client) => value.is_object(),
        (Rarity::Common, Owner::Gateway) => home.adjoins(found_in),
        _ => false,
    }
}

/// A stem alone says little, so the value must be built like ours too: `itemCount: 3` is no slip.
fn of_the_same_stem(
    given: &Spelling,
    value: &Value,
    object: &Record,
    section: &Section,
) -> Option<&'static Term> {
    let is_nested = value.is_object() || value.is_array();
    let likeness = |term: &'static Term| {
        let ours = SPELLINGS.get(term.name).filter(|_| term.could_hold(value))?;
        let (is_short, start) = (given.is_short_for(ours), given.shared_start(ours));
        let is_alike = match section.owner {
            Owner::Gateway => is_short || given.extends(ours) || start > usize::from(!is_nested),
            Owner::Client if is_nested && start > 0 => true,
            Owner::Client => (is_short && given.says_most_of(ours)) || given.extends(ours),
            Owner::Folio(_) => is_short && given.says_most_of(ours),
        };
        is_alike
            .then_some(((term.fit(value), !object.contains_key(term.name), is_short, start), term))
    };
    section
        .terms
        .iter()
        .rev()
        .filter_map(likeness)
        .max_by_key(|(rank, _)| *rank)
        .map(|(_, term)| term)
}

fn mentioned_records(value: &Value, found: &mut Vec<Sign>) {
    match value {
        Value::Array(elements) => elements.iter().for_each(|inner| mentioned_records(inner, found)),
        Value::Object(object) => {
            found.extend(Sign::all_of(object));
            object.values().for_each(|inner| mentioned_records(inner, found));
        }
        _ => {}
    }
}
