//! What the entries of an input tell together: their files, and what their batches say of deletes.

use std::sync::Arc;

use crate::{
    cli::state::Orders,
    input::{Entry, xml::Pages},
    model::{parse::Envelope, record::Record},
};

#[derive(Default)]
pub(super) struct Survey {
    /// Those that have an entry which is not filtered out.
    files: Vec<Arc<str>>,
    has_filtered: bool,
    /// That of the latest entry.
    envelope: Option<Arc<str>>,
    orders: Agreement,
}

#[derive(Default)]
enum Agreement {
    #[default]
    NoneYet,
    On(Record),
    Lacking,
}

impl Survey {
    pub(super) fn add(&mut self, entry: &Entry) {
        // A file that the stylesheets take nothing from is as doubtful as an empty one.
        if entry.is_filtered() {
            self.has_filtered = true;
            return;
        }
        if self.files.is_empty() || self.envelope != entry.envelope {
            self.envelope.clone_from(&entry.envelope);
            let envelope = self.envelope.as_deref().map(Envelope::of).unwrap_or_default();
            let own = Orders::for_deletes(envelope.defaults());
            match &self.orders {
                Agreement::NoneYet => self.orders = Agreement::On(own),
                Agreement::On(others) if *others != own => self.orders = Agreement::Lacking,
                Agreement::On(_) | Agreement::Lacking => {}
            }
        }
        if self.files.last() != Some(&entry.origin.file) {
            self.files.push(entry.origin.file.clone());
        }
    }

    /// The instructions for deletes that all the batches have alike.
    pub(super) fn common_orders(&self) -> Option<&Record> {
        let Agreement::On(orders) = &self.orders else { return None };
        Some(orders).filter(|own| !own.is_empty())
    }

    /// Names a file that had no entry, unless the whole input is empty.
    pub(super) fn doubt(&self, files: &[String], pages: Option<&Pages>) -> Option<String> {
        let is_excused = |name: &str| {
            !self.files.is_empty() && pages.is_some_and(|own| own.is_one_of_several(name))
        };
        let is_empty = |name: &str| !self.files.iter().any(|own| **own == *name);
        let file = files.iter().find(|name| is_empty(name) && !is_excused(name))?;
        match self.has_filtered {
            true => Some(format!("{file} has no entries, or only some that are filtered out")),
            false => (!self.files.is_empty()).then(|| format!("{file} has no entries")),
        }
    }
}
