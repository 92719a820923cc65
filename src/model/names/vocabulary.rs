//! The codes and names of one table of reference data.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;

use crate::model::record::{Properties, Record, describe};

const SUGGESTIONS: usize = 3;
const LONGEST_NAME: usize = 500;

#[derive(Clone, Default)]
pub(crate) struct Vocabulary {
    table: &'static str,
    terms: HashMap<Uuid, Term>,
    by_code: HashMap<String, Vec<Uuid>>,
    by_name: HashMap<String, Vec<Uuid>>,
    is_open: bool,
}

#[derive(Clone)]
struct Term {
    name: Option<String>,
    code: Option<String>,
}

/// The form in which two names are compared.
pub(super) fn key(text: &str) -> String {
    text.trim().to_lowercase().nfc().collect()
}

pub(super) fn quoted(text: &str) -> String {
    describe(&text.into())
}

/// What messages call a table.
pub(crate) fn spoken(table: &str) -> String {
    table.replace('_', " ")
}

impl Vocabulary {
    /// A table `is_open` if storage says that it accepts any id, as only the embedded one does.
    pub(crate) fn new<'a>(
        table: &'static str,
        rows: impl Iterator<Item = &'a Record>,
        is_open: bool,
    ) -> Self {
        let mut vocabulary = Self { table, is_open, ..Self::default() };
        rows.for_each(|row| vocabulary.add(row));
        vocabulary
    }

    pub(super) fn add(&mut self, row: &Record) {
        let Some(id) = row.uuid("id") else { return };
        let [name, code] = ["name", "code"].map(|own| row.text(own).map(str::to_owned));
        for (index, text) in [(&mut self.by_name, &name), (&mut self.by_code, &code)] {
            text.iter().for_each(|text| index.entry(key(text)).or_default().push(id));
        }
        self.terms.insert(id, Term { name, code });
    }

    pub(crate) fn is_open(&self) -> bool {
        self.is_open
    }

    pub(super) fn would_admit(&self, text: &str) -> bool {
        self.is_open
            && text.len() <= LONGEST_NAME
            && !text.contains('\0')
            && self.matches(text).is_empty()
    }

    /// By code, or else by name.
    fn matches(&self, text: &str) -> &[Uuid] {
        let key = key(text);
        self.by_code.get(&key).or_else(|| self.by_name.get(&key)).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn id_of(&self, text: &str) -> Option<Uuid> {
        match self.matches(text) {
            [id] => Some(*id),
            _ => None,
        }
    }

    /// The row's name, or its code if the name would find another.
    pub(super) fn label(&self, id: Uuid) -> Option<&str> {
        let Term { name, code } = self.terms.get(&id)?;
        name.iter().chain(code).map(|text| text.trim()).find(|text| self.id_of(text) == Some(id))
    }

    /// Why a text finds no one row, and what may have been meant.
    pub(crate) fn doubt_about(&self, text: &str) -> String {
        let (sent, table) = (quoted(text), spoken(self.table));
        let several = self.matches(text);
        if several.len() > 1 {
            let mut rows = Vec::from_iter(several.iter().map(|id| match self.label(*id) {
                Some(label) => format!("{label:?}"),
                None => id.to_string(),
            }));
            rows.sort();
            rows.truncate(2 * SUGGESTIONS);
            return format!(
                "{sent} fits several rows of the table {table}. Write {}",
                rows.join(" or ")
            );
        }
        let nearest = self.nearest(text);
        let advice = if nearest.is_empty() {
            String::new()
        } else {
            format!(". Nearest: {}", nearest.join(", "))
        };
        format!("{sent} is neither a UUID nor a code or name in the table {table}{advice}")
    }

    fn nearest(&self, text: &str) -> Vec<String> {
        let sent = key(&text[..text.floor_char_boundary(LONGEST_NAME / 5)]);
        let likeness = |own: &String| {
            let own = key(own);
            strsim::normalized_damerau_levenshtein(&sent, &own)
                + if own.contains(&sent) { 0.5 } else { 0.0 }
        };
        let mut ranked = Vec::from_iter(self.terms.values().filter_map(|term| {
            let texts = term.code.iter().chain(&term.name).map(|own| (likeness(own), own));
            texts.max_by(|a, b| a.0.total_cmp(&b.0))
        }));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(b.1)));
        ranked.iter().take(SUGGESTIONS).map(|(_, text)| format!("{text:?}")).collect()
    }
}
