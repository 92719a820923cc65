//! An authority's heading, and what it makes of an entry's text.
//!
//! The authority controls the heading, and the feed whatever follows it. An instance keeps both in
//! one string, so the place where they meet has to be found.

#[cfg(test)]
mod tests;
mod words;

use std::collections::HashSet;

use self::words::Words;
use super::{Headings, heading_of};
use crate::model::record::{Properties, Record, scalar_text};

/// Comparing costs the square of the length.
const LONGEST_COMPARED: usize = 300;
const DIVISIONS_COMPARED: usize = 8;

/// For the entries of one list.
pub(crate) struct Established {
    list: Headings,
    heading: String,
    share: Share,
    /// The keys of the heading and of its see-from forms.
    forms: HashSet<String>,
}

/// What an entry has of its authority's heading.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Share {
    /// It begins with it.
    Whole,
    /// Only the title of a name and title, as in MARC's 240.
    Title,
    /// It has it anywhere.
    Subdivision,
}

pub(crate) struct Wording {
    pub(crate) text: String,
    /// What the feed sent was nothing like the heading.
    pub(crate) is_doubtful: bool,
}

/// How a text stands to the heading, with the place where its own heading ends.
#[derive(Clone, Copy)]
enum Fit {
    Same(usize),
    Variant(usize),
    Unlike(usize),
}

impl Established {
    /// `None` for an authority without a heading.
    pub(crate) fn of(authority: &Record, list: Headings) -> Option<Self> {
        let (kind, heading) = heading_of(authority)?;
        let share = match kind {
            _ if kind.ends_with("Subdivision") => Share::Subdivision,
            _ if kind.ends_with("NameTitle") && list == Headings::AlternativeTitles => Share::Title,
            _ => Share::Whole,
        };
        let see_from = authority.keys().filter(|name| name.starts_with("sft"));
        let see_from = see_from.flat_map(|name| authority.list(name)).filter_map(scalar_text);
        let mut established = Self { share, ..Self::as_written(heading, list)? };
        established.forms.extend(see_from.map(|form| Words::of(form, list).key().to_owned()));
        Some(established)
    }

    fn as_written(heading: &str, list: Headings) -> Option<Self> {
        let key = Some(Words::of(heading, list).key().to_owned()).filter(|key| !key.is_empty())?;
        let heading = heading.trim().to_owned();
        Some(Self { list, heading, share: Share::Whole, forms: HashSet::from([key]) })
    }

    /// The keys by which an entry without an identifier is known for this heading.
    pub(crate) fn forms(&self) -> impl Iterator<Item = &str> {
        self.forms.iter().map(String::as_str).filter(|_| self.share == Share::Whole)
    }

    /// The key of each start of a text that is followed by nothing but subdivisions or a numbering.
    pub(crate) fn forms_in(text: &str, list: Headings) -> Vec<String> {
        let words = Words::of(text, list);
        words.divisions().map(|place| words.key_between(0, place).to_owned()).collect()
    }

    pub(crate) fn recognises(&self, text: &str) -> bool {
        Self::forms_in(text, self.list).iter().any(|form| self.forms.contains(form))
    }

    /// The text of a linked entry. `stored` is the one that it has, if it is linked already.
    pub(crate) fn word(
        authority: Option<&Self>,
        list: Headings,
        sent: &str,
        stored: Option<&str>,
    ) -> Wording {
        let (sent, stored) = (Words::of(sent, list), stored.map(|text| Words::of(text, list)));
        let as_sent = || Wording { text: sent.text.to_owned(), is_doubtful: false };
        match authority {
            Some(authority) if authority.stands_within(&sent) => as_sent(),
            Some(authority) if authority.share == Share::Whole => authority.apply(&sent, stored),
            // The stored heading is the best that we know.
            _ => {
                let heading = |own: &Words| {
                    let rest = sent.divisions().next().map_or("", |place| sent.split_at(place).1);
                    let start = own.split_at(own.divisions().next()?).0;
                    // An open bracket may hide where it divides.
                    Self::as_written(start.strip_suffix(rest).unwrap_or(start), list)
                };
                let known = stored.as_ref().and_then(heading);
                known.map_or_else(as_sent, |known| known.apply(&sent, stored))
            }
        }
    }

    /// Whether the text has its share of the heading, but does not begin with the heading.
    fn stands_within(&self, sent: &Words) -> bool {
        let heading = Words::of(&self.heading, self.list);
        if self.share == Share::Title {
            let mut titles = (0..heading.len()).map(|at| heading.key_between(at, heading.len()));
            return titles.any(|title| {
                sent.key().starts_with(title) && sent.place_at(title.len()).is_some()
            });
        }
        let mut parts = sent.divisions().zip(sent.divisions().skip(1));
        sent.after(&heading).is_none()
            && parts.any(|(from, to)| sent.key_between(from, to) == heading.key())
    }

    fn apply(&self, sent: &Words, stored: Option<Words>) -> Wording {
        let heading = Words::of(&self.heading, self.list);
        let fit = self.fit(sent, &heading);
        let (Fit::Same(end) | Fit::Variant(end) | Fit::Unlike(end)) = fit;
        let (own, rest) = sent.split_at(end);
        let is_as_wanted = |stored: &Words| {
            let own = stored.text.strip_suffix(rest).map(|own| Words::of(own, self.list));
            own.is_some_and(|own| own.after(&heading) == Some(own.len()))
        };
        let kept = stored.and_then(|stored| Some((stored.after(&heading)?, stored)));
        let text = match (kept, fit) {
            _ if own == self.heading => sent.text.to_owned(),
            (Some((_, stored)), _) if is_as_wanted(&stored) => stored.text.to_owned(),
            (Some((end, stored)), _) => join(stored.split_at(end).0, rest),
            (None, Fit::Same(_)) => sent.text.to_owned(),
            (None, _) => replace(sent, end, &heading),
        };
        Wording { text, is_doubtful: matches!(fit, Fit::Unlike(1..)) }
    }

    fn fit(&self, sent: &Words, heading: &Words) -> Fit {
        let is_form = |place: &usize| self.forms.contains(sent.key_between(0, *place));
        match (sent.after(heading), sent.divisions().filter(is_form).last()) {
            // `Hive Press Ltd` may be the former name of `Hive Press`.
            (Some(end), Some(form)) if form > end && !sent.divides_at(end) => Fit::Variant(form),
            (Some(end), _) => Fit::Same(end),
            (None, Some(form)) => Fit::Variant(form),
            (None, None) => {
                let form =
                    (1..sent.len()).rfind(|place| starts_anew(sent, *place) && is_form(place));
                match (closest(sent, heading), form) {
                    (Fit::Unlike(_), Some(form)) => Fit::Variant(form),
                    (closest, _) => closest,
                }
            }
        }
    }
}

/// Whether what follows looks like a title or a unit, and not like more of a name.
fn starts_anew(text: &Words, place: usize) -> bool {
    let is_after_initial = text.key_between(place - 1, place).chars().count() == 1;
    let rest = text.split_at(place).1.trim_start_matches(['.', ':', ' ']);
    !is_after_initial && text.gap(place).contains(' ') && rest.starts_with(char::is_uppercase)
}

/// The start of the text that is most like the heading. Only a slight difference can end within a part.
fn closest(sent: &Words, heading: &Words) -> Fit {
    let length = heading.key().chars().count();
    let distance = |place| match sent.key_between(0, place) {
        start if length <= LONGEST_COMPARED && start.len() <= 3 * heading.key().len() => {
            strsim::osa_distance(start, heading.key())
        }
        start => start.len().max(length),
    };
    let is_gap = |place: &usize| {
        *place < sent.len() && sent.gap(*place).contains(' ') && !sent.is_number(*place)
    };
    let misspelt = (heading.len()..=heading.len() + 1).filter(is_gap);
    let misspelt = misspelt.filter(|&place| distance(place) <= length / 4);
    let lacking_dates = (1..heading.len()).filter(is_gap).filter(|&place| {
        let lacking = heading.key().strip_prefix(sent.key_between(0, place));
        lacking.is_some_and(|rest| rest.chars().all(char::is_numeric))
            && sent.gap(place).contains(['.', '-'])
    });
    let certain = misspelt.chain(lacking_dates).map(|place| (place, true));
    let divisions = sent.divisions().take(DIVISIONS_COMPARED).map(|place| (place, false));
    let rated =
        certain.chain(divisions).map(|(place, is_certain)| (place, distance(place), is_certain));
    // A further part belongs to the heading only if most of it is found there.
    let cost = |&(place, distance, _): &(usize, usize, bool)| {
        (2 * distance + sent.key_between(0, place).chars().count(), place)
    };
    match rated.min_by_key(cost) {
        Some((place, distance, is_certain)) if is_certain || distance <= length / 2 => {
            Fit::Variant(place)
        }
        other => Fit::Unlike(other.map_or(0, |(place, ..)| place)),
    }
}

/// FOLIO has only spaces between the parts of an authority's heading. So the parts that the text
/// has right stay, with their dashes.
fn replace(sent: &Words, end: usize, heading: &Words) -> String {
    let shared = sent.divisions().take_while(|&place| place < end).find_map(|place| {
        let start = heading.key().strip_suffix(sent.key_between(place, end))?;
        Some((heading.place_at(start.len())?, place))
    });
    let (own, rest) = shared.unwrap_or((heading.len(), end));
    join(heading.split_at(own).0, sent.split_at(rest).1)
}

/// A full stop that ends a heading does not stand before more text, unless it is an abbreviation's.
fn join(heading: &str, rest: &str) -> String {
    const LONGEST_ABBREVIATION: usize = 4;
    let bare = heading.trim_end_matches(['.', ',', ' ']);
    let last_word = bare.chars().rev().take_while(|c| c.is_alphabetic()).count();
    let is_abbreviated = (1..=LONGEST_ABBREVIATION).contains(&last_word) && !rest.starts_with('.');
    [if rest.is_empty() || is_abbreviated { heading } else { bare }, rest].concat()
}
