//! Rules in the form that is run for each record, with all look-ups that need no record done.

use std::collections::HashMap;

use super::{function::Function, target::Target};
use crate::input::marc::record::{Field, Tag};

#[derive(Default)]
pub(super) struct Program {
    /// The leader is among the control fields.
    pub(super) controls: ByTag<Vec<Checked<ControlMapping>>>,
    pub(super) fields: ByTag<FieldRules>,
    pub(super) states_titles: bool,
}

pub(super) struct ByTag<T> {
    numbered: Vec<Option<T>>,
    others: HashMap<Tag, T>,
}

/// A malformed rule fails only the records that reach it.
pub(super) type Checked<T> = Result<T, String>;

pub(super) struct ControlMapping {
    pub(super) target: Option<Target>,
    pub(super) rules: Vec<Rule>,
    pub(super) fills_single_object: bool,
}

pub(super) struct FieldRules {
    pub(super) renamings: Vec<Renaming>,
    pub(super) entries: Vec<Entry>,
}

/// Gives a field the tag that one of its subfields begins with, as for 880.
pub(super) struct Renaming {
    pub(super) codes: Vec<char>,
    pub(super) exceptions: Vec<(Tag, Tag)>,
}

pub(super) struct Entry {
    pub(super) indicators: Option<[Indicator; 2]>,
    pub(super) is_for_first_field: bool,
    pub(super) layout: Layout,
    pub(super) keeps_backslash: bool,
    pub(super) steps: Vec<Step>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Indicator {
    Any,
    Is(char),
    Never,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    Plain,
    LastSubfieldOnly,
    Entity,
    EntityForEachSubfield,
}

pub(super) struct Step {
    /// Unless these are there, and those are not, the rest of the entry is abandoned.
    pub(super) required: Vec<char>,
    pub(super) exclusive: Codes,
    pub(super) mapping: Checked<Mapping>,
}

pub(super) struct Mapping {
    /// `None` if no instance has it.
    pub(super) target: Option<Target>,
    /// `None` takes no text, but runs for any subfield.
    pub(super) codes: Option<Codes>,
    pub(super) takes_first_of_each: bool,
    pub(super) groups: Vec<Group>,
    /// What joins the groups, here and in the rest of the record.
    pub(super) separator: Option<String>,
    /// The length of the pieces that all subfields are cut into.
    pub(super) split: Option<usize>,
    pub(super) rules: Checked<Vec<Rule>>,
    /// What the rules give whatever the text is, as for most types.
    pub(super) constant: Option<String>,
    pub(super) rules_follow_joining: bool,
    pub(super) alternative: Option<Box<Checked<Mapping>>>,
}

pub(super) struct Group {
    pub(super) codes: Codes,
    pub(super) delimiter: String,
}

/// A set of subfield codes, which are ASCII.
#[derive(Clone, Copy, Default)]
pub(super) struct Codes([u64; 2]);

pub(super) struct Rule {
    pub(super) conditions: Vec<Condition>,
    pub(super) constant: Option<String>,
}

pub(super) struct Condition {
    pub(super) functions: Vec<Function>,
    pub(super) expected: Option<String>,
    pub(super) reads_leader: bool,
}

impl<T> Default for ByTag<T> {
    fn default() -> Self {
        Self { numbered: (0..1000).map(|_| None).collect(), others: HashMap::new() }
    }
}

impl<T> ByTag<T> {
    pub(super) fn insert(&mut self, tag: Tag, value: T) {
        match tag.number() {
            Some(number) => self.numbered[number] = Some(value),
            None => _ = self.others.insert(tag, value),
        }
    }

    pub(super) fn get(&self, tag: Tag) -> Option<&T> {
        tag.number().map_or_else(|| self.others.get(&tag), |number| self.numbered[number].as_ref())
    }
}

impl FieldRules {
    pub(super) fn tag_for(&self, field: &Field) -> Tag {
        let renamed = self.renamings.iter().flat_map(|renaming| {
            let texts = renaming.codes.iter().filter_map(|code| field.all(*code).next());
            texts.filter_map(|text| Tag::new(text.get(..3)?)).map(|tag| {
                renaming
                    .exceptions
                    .iter()
                    .rfind(|(own, _)| *own == tag)
                    .map_or(tag, |(_, new)| *new)
            })
        });
        renamed.last().unwrap_or(field.tag)
    }

    /// The entries whose indicators let them run.
    pub(super) fn entries_for(&self, [first, second]: [char; 2]) -> impl Iterator<Item = &Entry> {
        // An equal first indicator claims the field, whatever the second is.
        let claims = |[one, two]: [Indicator; 2]| {
            one == Indicator::Is(first) || (one == Indicator::Any && two.fits(second))
        };
        let is_claimed = self.entries.iter().filter_map(|entry| entry.indicators).any(claims);
        self.entries.iter().filter(move |entry| {
            entry.indicators.map_or(!is_claimed, |[one, two]| one.fits(first) && two.fits(second))
        })
    }
}

impl Indicator {
    fn fits(self, own: char) -> bool {
        self == Self::Any || self == Self::Is(own)
    }
}

impl Codes {
    pub(super) fn has(self, code: char) -> bool {
        self.0.get(code as usize / 64).is_some_and(|bits| bits >> (code as u32 % 64) & 1 == 1)
    }

    pub(super) fn meets(self, other: Self) -> bool {
        self.0[0] & other.0[0] | self.0[1] & other.0[1] != 0
    }

    /// Returns whether it is new.
    pub(super) fn insert(&mut self, code: char) -> bool {
        let is_new = !self.has(code);
        self.0
            .get_mut(code as usize / 64)
            .into_iter()
            .for_each(|bits| *bits |= 1 << (code as u32 % 64));
        is_new
    }
}

impl FromIterator<char> for Codes {
    fn from_iter<I: IntoIterator<Item = char>>(codes: I) -> Self {
        let mut all = Self::default();
        codes.into_iter().for_each(|code| _ = all.insert(code));
        all
    }
}
