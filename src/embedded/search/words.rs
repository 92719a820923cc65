//! Word search, as `=`, `adj`, `all` and `any` do it. A word is a run of letters and digits.

use std::{borrow::Cow, collections::BTreeSet, sync::LazyLock};

use regex::Regex;
use serde_json::Value;

use super::{field, modifiers::unsupported};
use crate::{
    embedded::refusal::Refusal,
    model::{cql::Relation, fold},
};

struct Word {
    text: String,
    is_prefix: bool,
}

/// Phrases, of which either all or any must occur.
pub(super) struct WordSearch {
    phrases: Vec<Vec<Word>>,
    one_suffices: bool,
}

impl WordSearch {
    pub(super) fn new(relation: Relation, term: &str) -> Result<Self, Refusal> {
        let mut phrases = term.split(' ').map(phrase).collect::<Result<Vec<_>, _>>()?;
        if !matches!(relation, Relation::AllWords | Relation::AnyWord) {
            phrases = vec![phrases.into_iter().flatten().collect()];
        }
        phrases.retain(|phrase| !phrase.is_empty());
        Ok(Self { phrases, one_suffices: relation == Relation::AnyWord })
    }

    pub(super) fn matches(&self, text: &str) -> bool {
        let folded = fold::case_and_accents(text);
        let folded = without_tags(&folded);
        let words: Vec<_> = split(&folded).collect();
        let occurs = |phrase: &Vec<Word>| {
            words
                .windows(phrase.len())
                .any(|run| phrase.iter().zip(run).all(|(wanted, word)| wanted.matches(word)))
        };
        if self.one_suffices || self.phrases.is_empty() {
            self.phrases.iter().any(occurs)
        } else {
            self.phrases.iter().all(occurs)
        }
    }

    /// FTS5 expressions whose hits together include every match.
    pub(super) fn index_expressions(&self) -> Vec<String> {
        let all_words = self
            .phrases
            .iter()
            .map(|phrase| phrase.iter().map(Word::quoted).collect::<Vec<_>>().join(" "));
        all_words.take(if self.one_suffices { usize::MAX } else { 1 }).collect()
    }
}

impl Word {
    fn matches(&self, word: &str) -> bool {
        if self.is_prefix { word.starts_with(&self.text) } else { word == self.text }
    }

    /// Needs no escaping, since a word holds only letters and digits.
    fn quoted(&self) -> String {
        format!("\"{}\"{}", self.text, if self.is_prefix { "*" } else { "" })
    }
}

/// What the index holds for an instance: the words of the whole array's text, and those of
/// each value, which differ where JSON escapes a character.
pub(crate) fn identifier_words(identifiers: &Value) -> String {
    let values = identifiers
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(|identifier| field::text(&identifier["value"]));
    let texts: Vec<_> =
        values.chain(field::text(identifiers)).map(|text| fold::case_and_accents(&text)).collect();
    let words: BTreeSet<_> = texts.iter().flat_map(|text| split(text)).collect();
    Vec::from_iter(words).join(" ")
}

fn phrase(chunk: &str) -> Result<Vec<Word>, Refusal> {
    let folded = fold::case_and_accents(chunk);
    let mut words: Vec<_> =
        split(&folded).map(|word| Word { text: word.to_owned(), is_prefix: false }).collect();
    let is_truncated = is_truncated(chunk)?;
    if let Some(last) = words.last_mut() {
        last.is_prefix = is_truncated;
    }
    Ok(words)
}

/// A `*` at the end is the only wildcard that word search has.
fn is_truncated(chunk: &str) -> Result<bool, Refusal> {
    let mut characters = chunk.chars();
    while let Some(character) = characters.next() {
        match character {
            '\\' => _ = characters.next(),
            '*' if characters.as_str().is_empty() => return Ok(true),
            '*' => return Err(unsupported("a * wildcard must end its word".to_owned())),
            '?' => {
                return Err(unsupported("a ? wildcard is not allowed in word search".to_owned()));
            }
            _ => {}
        }
    }
    Ok(false)
}

/// PostgreSQL leaves out what reads as an XML tag, even one that spans the values of an array.
fn without_tags(folded: &str) -> Cow<'_, str> {
    static TAG: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"<[a-z_:][\w:.-]*(?:\s(?:[a-z0-9\s=_#/:.&?%~-]|"[^"]*"|'[^']*')*)?/?>"#).ok()
    });
    TAG.as_ref().map_or(folded.into(), |tag| tag.replace_all(folded, " "))
}

fn split(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}
