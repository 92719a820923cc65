//! A heading as words, so that case and punctuation make no difference, and the places where it divides.

use std::iter;

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::model::authority::Headings;

/// No heading has more. What follows them counts as text after it.
const MOST_WORDS: usize = 400;
/// What stands before a subdivision, in any list.
const DASHES: [&str; 4] = ["--", "—", " – ", " / "];
/// What may stand before a series' number.
const CAPTIONS: [&str; 14] = [
    "v", "vol", "volume", "n", "no", "nr", "number", "bd", "band", "heft", "t", "tome", "pt",
    "part",
];

/// A place in it is the number of words before that place.
pub(super) struct Words<'a> {
    pub(super) text: &'a str,
    /// All words in lower case, with nothing between them.
    key: String,
    words: Vec<Word>,
}

struct Word {
    start: usize,
    end: usize,
    key_end: usize,
    /// Where the mark that follows it begins, if a subdivision or a numbering comes next.
    division: Option<usize>,
}

/// The signs that tell `C` from `C++` count as letters.
fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || is_combining_mark(c) || "&#+@$%♭♯".contains(c)
}

impl<'a> Words<'a> {
    pub(super) fn of(text: &'a str, list: Headings) -> Self {
        let mut all = Self { text, key: String::new(), words: Vec::new() };
        let mut end = 0;
        while let Some(start) = text[end..].find(is_letter).map(|gap| end + gap)
            && all.words.len() <= MOST_WORDS
        {
            end = text[start..].find(|c| !is_letter(c)).map_or(text.len(), |length| start + length);
            all.key.extend(text[start..end].to_lowercase().nfc());
            all.words.push(Word { start, end, key_end: all.key.len(), division: None });
        }
        let mut is_in_brackets = false;
        for place in 1..all.len() {
            let gap = all.gap(place);
            if let Some(bracket) = gap.chars().rfind(|c| matches!(c, '(' | ')')) {
                is_in_brackets = bracket == '(';
            }
            // Of three hyphens, the first belongs to an open date.
            let mark = DASHES.iter().find_map(|dash| gap.rfind(dash)).or_else(|| {
                (list == Headings::Series && !is_in_brackets).then(|| all.numbering(place))?
            });
            all.words[place - 1].division = mark.map(|at| gap[..at].trim_end().len());
        }
        all
    }

    /// Where in the gap at this place a series' numbering begins.
    fn numbering(&self, place: usize) -> Option<usize> {
        let gap = self.gap(place);
        let is_caption = |at| CAPTIONS.contains(&self.key_between(at, at + 1));
        let is_number = self.is_number(place) && !is_caption(place - 1);
        let begins = is_number || (is_caption(place) && self.is_number(place + 1));
        gap.find(';').or_else(|| gap.find([',', ' ']).filter(|_| begins))
    }

    pub(super) fn len(&self) -> usize {
        self.words.len()
    }

    pub(super) fn key(&self) -> &str {
        &self.key
    }

    pub(super) fn key_between(&self, from: usize, to: usize) -> &str {
        let offset = |place: usize| place.checked_sub(1).map_or(0, |at| self.words[at].key_end);
        &self.key[offset(from)..offset(to)]
    }

    fn is_number(&self, place: usize) -> bool {
        self.words
            .get(place)
            .is_some_and(|next| self.text[next.start..].starts_with(char::is_numeric))
    }

    /// What stands between the two words at a place within the text.
    pub(super) fn gap(&self, place: usize) -> &'a str {
        &self.text[self.words[place - 1].end..self.words[place].start]
    }

    /// Whether the text ends at the place, or goes on with a subdivision or a numbering.
    pub(super) fn divides_at(&self, place: usize) -> bool {
        place == self.len() || self.words[place - 1].division.is_some()
    }

    pub(super) fn divisions(&self) -> impl Iterator<Item = usize> + Clone {
        (1..=self.len()).filter(|&place| self.divides_at(place))
    }

    /// The key of what stands between one division and the next.
    pub(super) fn parts(&self) -> impl Iterator<Item = &str> {
        iter::once(0)
            .chain(self.divisions())
            .zip(self.divisions())
            .map(|(from, to)| self.key_between(from, to))
    }

    /// The text from the word after the place on.
    pub(super) fn text_from(&self, place: usize) -> &'a str {
        self.words.get(place).map_or("", |next| &self.text[next.start..])
    }

    /// The place up to which the key is so long.
    pub(super) fn place_at(&self, key_length: usize) -> Option<usize> {
        self.words.binary_search_by_key(&key_length, |word| word.key_end).ok().map(|at| at + 1)
    }

    /// Where `other` ends, if the text begins with it.
    pub(super) fn after(&self, other: &Self) -> Option<usize> {
        let place = self.place_at(other.key.len()).filter(|_| self.key.starts_with(&other.key))?;
        (self.has_spaces_of(other, other.len()) && other.has_spaces_of(self, place))
            .then_some(place)
    }

    /// `U.S.` is `US`, but `Bee keeping` is not `Beekeeping`.
    fn has_spaces_of(&self, other: &Self, before: usize) -> bool {
        let mut spaces = (1..before).filter(|&place| other.gap(place).trim().is_empty());
        spaces.all(|place| self.place_at(other.words[place - 1].key_end).is_some())
    }

    /// The text before the place, with its closing punctuation, and the text from there on.
    pub(super) fn split_at(&self, place: usize) -> (&'a str, &'a str) {
        if place == self.len() {
            return (self.text, "");
        }
        let (last, gap) = (&self.words[place - 1], self.gap(place));
        let closing = || {
            let marks = gap.split(' ').next().unwrap_or_default();
            let bracket = marks.rfind([')', ']']).map_or(0, |at| at + 1);
            let rest = gap[bracket..].trim_start_matches(['"', '\'', '-', '?', '!']);
            gap.len()
                - rest.strip_prefix('.').filter(|own| own.starts_with(',')).unwrap_or(rest).len()
        };
        self.text.split_at(last.end + last.division.unwrap_or_else(closing))
    }
}

/// A heading without its dashes and its last full stop, as FOLIO has an authority's.
pub(super) fn plain(heading: &str) -> String {
    let spaced =
        DASHES.iter().fold(heading.nfc().collect::<String>(), |text, dash| text.replace(dash, " "));
    Vec::from_iter(without_stop(&spaced).split_whitespace()).join(" ")
}

pub(super) fn without_stop(heading: &str) -> &str {
    heading.trim_end_matches(['.', ',', ' '])
}
