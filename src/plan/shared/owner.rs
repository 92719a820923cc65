//! Whose holdings are whose.

use crate::{
    model::{
        failure::Refusal,
        record::{Properties, Record},
        request::IncomingHoldings,
        scheme::{Contributor, LocalIdentifier, NOTES},
    },
    plan::{Held, Stored},
};

/// A library's record, as far as the request and the locations tell.
pub(super) struct Owner<'a> {
    stored: &'a Stored,
    institution: Option<&'a str>,
    pub(super) identifier: Option<&'a LocalIdentifier>,
}

impl<'a> Owner<'a> {
    pub(super) fn new(
        contributor: &'a Contributor,
        listed: &[IncomingHoldings],
        stored: &'a Stored,
    ) -> Self {
        let by_location =
            || listed.iter().find_map(|holdings| stored.institution_at(&holdings.own.record));
        Self {
            stored,
            institution: contributor.institution.as_deref().or_else(by_location),
            identifier: contributor.identifier.as_ref(),
        }
    }

    /// The instances that carry the record's identifier.
    pub(super) fn instances(&self) -> impl Iterator<Item = &'a Held> + use<'a> {
        let stored = self.stored;
        self.identifier.into_iter().flat_map(|identifier| stored.carriers_of(identifier))
    }

    pub(super) fn holdings_on(&self, instance: &Held) -> Vec<&'a Held> {
        self.stored.holdings_of(instance.id).filter(|holdings| self.owns(&holdings.json)).collect()
    }

    fn owns(&self, holdings: &Record) -> bool {
        match LocalIdentifier::marked_on(holdings) {
            Some(mark) => Some(&mark) == self.identifier && !self.is_elsewhere(holdings),
            None if self.stored.has_locations() => {
                self.institution.is_some()
                    && self.stored.institution_at(holdings) == self.institution
            }
            None => self.identifier.is_none(),
        }
    }

    /// Whether the holdings are at a location of another institution.
    pub(super) fn is_elsewhere(&self, holdings: &Record) -> bool {
        self.institution
            .zip(self.stored.institution_at(holdings))
            .is_some_and(|(own, theirs)| own != theirs)
    }

    /// Whether another institution's holdings on the instance go by the same identifier.
    pub(super) fn shares_identifier_on(&self, instance: &Held) -> bool {
        self.stored.holdings_of(instance.id).any(|holdings| {
            self.is_elsewhere(&holdings.json)
                && LocalIdentifier::marked_on(&holdings.json).as_ref() == self.identifier
        })
    }

    /// Whether stored holdings are this library's, if perhaps under another of its records.
    pub(super) fn may_take_from(&self, holdings: &Record) -> bool {
        if self.stored.has_locations() {
            return self.owns(holdings)
                || (self.institution.is_some()
                    && self.stored.institution_at(holdings) == self.institution);
        }
        // Without locations, only its identifier type tells one library from the next.
        let mark = LocalIdentifier::marked_on(holdings);
        mark.is_none_or(|mark| {
            Some(mark.type_id()) == self.identifier.map(LocalIdentifier::type_id)
        })
    }

    /// Leaves the record's mark as the only one.
    pub(super) fn mark(&self, holdings: &mut Record) {
        let own = self.identifier.map(|identifier| identifier.mark().into());
        if holdings.get(NOTES).is_none_or(serde_json::Value::is_null) && own.is_some() {
            holdings.insert(NOTES.to_owned(), Vec::<String>::new().into());
        }
        // Anything but an array is left for storage to refuse.
        if let Some(notes) = holdings.get_mut(NOTES).and_then(|notes| notes.as_array_mut()) {
            notes.retain(|note| LocalIdentifier::of_mark(note).is_none());
            notes.extend(own);
        }
    }

    pub(super) fn refuse_location(&self, holdings: &Record) -> Refusal {
        let text = format!(
            "The location {} belongs to institution {}, but the set comes from institution {}",
            holdings.text("permanentLocationId").unwrap_or_default(),
            self.stored.institution_at(holdings).unwrap_or_default(),
            self.institution.unwrap_or_default(),
        );
        Refusal::invalid("The location belongs to another institution", text)
    }

    /// The same for every replica, and different for every other record.
    pub(super) fn name(&self) -> String {
        let mark = self.identifier.map(LocalIdentifier::mark).unwrap_or_default();
        format!("{} {mark}", self.institution.unwrap_or_default())
    }
}
