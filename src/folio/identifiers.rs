//! Finds the instances that carry local identifiers.
//!
//! Storage can search identifiers quickly only by words. So we ask for one telling word of
//! each identifier, and compare the hits ourselves.

use std::{
    cmp::Reverse,
    collections::{HashMap, HashSet},
};

use futures::try_join;

use super::{
    Outage, Storage,
    cql::{self, QUERY_BYTES},
    read::PAGE,
};
use crate::model::{
    chunks::chunks,
    fold,
    handle::Handle,
    record::{RecordKind, parse_uuid},
    row::Held,
    scheme::LocalIdentifier,
};

/// A word costs as much as a whole instance set, and one long call would keep a batch waiting.
const WORDS_PER_CALL: usize = 50;
/// A list of clauses that name the type costs far more than its length suggests.
const TYPED_PER_CALL: usize = 10;
const LONGEST_WORD: usize = 200;

type Sought<'a> = (&'a LocalIdentifier, &'a str);

impl Storage {
    pub(crate) async fn carriers_of(
        &self,
        identifiers: &[&LocalIdentifier],
    ) -> Result<Vec<Held>, Outage> {
        // Storage holds no identifier whose type is not a UUID.
        let wanted: HashSet<&LocalIdentifier> = identifiers
            .iter()
            .copied()
            .filter(|identifier| parse_uuid(identifier.type_id()).is_some())
            .collect();
        let mut uses: HashMap<&str, usize> = HashMap::new();
        wanted
            .iter()
            .flat_map(|identifier| words(identifier.value()))
            .for_each(|word| *uses.entry(word).or_default() += 1);

        let (mut by_word, mut by_scan) = (Vec::new(), Vec::new());
        for &identifier in identifiers.iter().filter(|identifier| wanted.contains(*identifier)) {
            let rarity = |word: &&str| {
                (Reverse(uses[word]), word.contains(|c: char| c.is_ascii_digit()), word.len())
            };
            match words(identifier.value()).max_by_key(rarity) {
                Some(word) => by_word.push((identifier, word)),
                None => by_scan.push(cql::Term::containing(&as_in_json(identifier.value()))),
            }
        }
        let calls = chunks(by_word, WORDS_PER_CALL, QUERY_BYTES - 100, |(_, word)| {
            cql::encoded_length(word) + cql::encoded_length(" ")
        });
        let scans = cql::any_of("identifiers==", by_scan, WORDS_PER_CALL);
        let (mut hits, scanned) = try_join!(
            self.gather(calls.iter().map(|chunk| self.with_any_word(chunk)).collect()),
            self.all_matching::<Held>(RecordKind::Instance.into(), &scans),
        )?;
        hits.extend(scanned);
        let wanted: HashSet<Handle> = wanted.into_iter().map(Handle::identifier).collect();
        hits.retain(|hit| hit.signs.identifiers.iter().any(|own| wanted.contains(own)));
        Ok(hits)
    }

    async fn with_any_word(&self, sought: &[Sought<'_>]) -> Result<Vec<Held>, Outage> {
        let instances = RecordKind::Instance.into();
        let words: Vec<&str> = sought.iter().map(|(_, word)| *word).collect();
        let hits =
            self.page(instances, &format!(r#"identifiers any "{}""#, words.join(" "))).await?;
        if hits.len() < PAGE {
            return Ok(hits);
        }
        // A word is common, and might bring the whole catalogue.
        let typed = sought.iter().map(|(identifier, word)| {
            format!(r#"identifiers =/@value/@identifierTypeId="{}" "{word}""#, identifier.type_id())
        });
        let calls = chunks(typed, TYPED_PER_CALL, QUERY_BYTES, |clause| {
            cql::encoded_length(clause) + cql::encoded_length(" or ")
        });
        let queries: Vec<String> = calls.iter().map(|clauses| clauses.join(" or ")).collect();
        self.all_matching(instances, &queries).await
    }
}

/// The words by which a value is sure to be found, and which need no escaping.
///
/// Storage indexes the JSON text of the identifiers, where some characters stand escaped. It
/// turns some signs into others, and PostgreSQL reads some as the start of a tag or a path.
fn words(value: &str) -> impl Iterator<Item = &str> {
    let has_tag = fold::case_and_accents(value).contains('<');
    let is_plain = |c: char| {
        if c.is_ascii() {
            c.is_ascii_graphic() && !r#""\*?^&~"#.contains(c)
        } else {
            c.is_alphabetic()
        }
    };
    value.split(' ').filter(move |word| {
        let is_telling = word.len() <= LONGEST_WORD && word.contains(char::is_alphanumeric);
        !has_tag && is_telling && !word.starts_with('.') && word.chars().all(is_plain)
    })
}

fn as_in_json(value: &str) -> String {
    serde_json::Value::from(value).to_string()
}
