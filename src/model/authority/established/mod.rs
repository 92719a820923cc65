//! An authority's heading, and what it makes of an entry's text.
//!
//! The authority controls the heading, and the feed whatever follows it. An instance keeps both in
//! one string, so the place where they meet has to be found.

mod fit;
mod splice;
#[cfg(test)]
mod tests;
mod words;

use std::collections::HashSet;

use self::{
    fit::Fit,
    splice::{join, replace},
    words::{Words, plain, without_stop},
};
use super::{Headings, heading_of};
use crate::model::record::{Properties, Record, scalar_text};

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
    /// What the feed sent was not much like the heading.
    pub(crate) is_doubtful: bool,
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
        let known = match authority {
            Some(own) if own.share == Share::Whole => return own.apply(&sent, stored),
            Some(own) if own.share == Share::Subdivision || own.title_in(&sent).is_some() => None,
            Some(own) => stored.as_ref().and_then(|stored| own.title_in(stored)),
            // The stored heading is the best that we know.
            None => stored.as_ref().and_then(|stored| {
                let rest = sent.divisions().next().map_or("", |place| sent.split_at(place).1);
                let start = stored.split_at(stored.divisions().next()?).0;
                // An open bracket may hide where it divides.
                Some(start.strip_suffix(rest).unwrap_or(start))
            }),
        };
        match known.and_then(|heading| Self::as_written(heading, list)) {
            Some(known) => known.apply(&sent, stored),
            None => Wording::as_sent(sent.text),
        }
    }

    /// The start of a text, if the heading ends with it.
    fn title_in<'a>(&self, text: &Words<'a>) -> Option<&'a str> {
        let heading = Words::of(&self.heading, self.list);
        let titles = (0..heading.len()).map(|at| heading.key_between(at, heading.len()));
        let end = titles
            .filter(|title| text.key().starts_with(title))
            .find_map(|title| text.place_at(title.len()))?;
        Some(text.split_at(end).0)
    }

    fn apply(&self, sent: &Words, stored: Option<Words>) -> Wording {
        let heading = Words::of(&self.heading, self.list);
        if fit::is_scattered(sent, &heading) {
            return Wording::as_sent(sent.text);
        }
        let fit = fit::of(sent, &heading, &self.forms);
        let (Fit::Same(end) | Fit::Variant(end) | Fit::Unlike(end)) = fit;
        let (own, rest) = sent.split_at(end);
        let is_as_wanted = |stored: &Words| {
            let own = stored.text.strip_suffix(rest).map(|own| Words::of(own, self.list));
            own.is_some_and(|own| own.after(&heading) == Some(own.len()))
        };
        // MARC's last full stop alone corrects nothing.
        let is_correction = |kept: &str| {
            own == self.heading
                || (plain(own) == plain(&self.heading) && without_stop(own) != without_stop(kept))
        };
        let kept = stored
            .as_ref()
            .and_then(|stored| Some((stored, stored.split_at(stored.after(&heading)?).0)));
        let text = match (kept, fit) {
            (Some((_, kept)), _) if is_correction(kept) => sent.text.to_owned(),
            (Some((stored, _)), _) if is_as_wanted(stored) => stored.text.to_owned(),
            (Some((_, kept)), _) => join(kept, rest),
            (None, Fit::Same(_)) => sent.text.to_owned(),
            (None, _) => replace(sent, end, &heading),
        };
        Wording { text, is_doubtful: matches!(fit, Fit::Unlike(1..)) }
    }
}

impl Wording {
    fn as_sent(text: &str) -> Self {
        Self { text: text.to_owned(), is_doubtful: false }
    }
}
