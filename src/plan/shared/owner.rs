//! Whose holdings are whose.

use std::collections::BTreeSet;

use crate::{
    model::{
        failure::Refusal,
        record::{Properties, Record},
        request::{IncomingHoldings, RecordSet, SharedIdentity},
        scheme::{Contributor, LocalIdentifier, NOTES},
    },
    plan::{Held, Stored},
};

/// A library's record, as far as the request and the locations tell.
pub(super) struct Owner<'a> {
    stored: &'a Stored,
    institution: Institution<'a>,
    pub(super) identifier: Option<&'a LocalIdentifier>,
    /// The request itself has no sign of its institution: neither the id, nor a known location.
    pub(super) is_assumed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Institution<'a> {
    Known(&'a str),
    /// The locations point to several, so no holdings without a mark are dropped on its account.
    Guessed(&'a str),
    Unknown,
    /// It is one of several whose holdings carry the same mark.
    Ambiguous,
}

impl<'a> Owner<'a> {
    pub(super) fn new(
        contributor: &'a Contributor,
        listed: &[IncomingHoldings],
        target: Option<&Held>,
        stored: &'a Stored,
    ) -> Self {
        let mut owner = Self {
            stored,
            institution: Institution::Unknown,
            identifier: contributor.identifier.as_ref(),
            is_assumed: contributor.institution.is_none()
                && listed.iter().all(|own| stored.institution_at(&own.own.record).is_none()),
        };
        owner.institution = contributor
            .institution
            .as_deref()
            .map_or_else(|| owner.infer_institution(listed, target), Institution::Known);
        owner
    }

    /// A set's record, the instance of its key, and the instances that its key has left.
    pub(super) fn locate(
        set: &RecordSet,
        identity: &'a SharedIdentity,
        stored: &'a Stored,
    ) -> (Self, Option<&'a Held>, Vec<&'a Held>) {
        let target = stored.by_match_key(&identity.key);
        let owner = Self::new(&identity.contributor, set.listed_holdings(), target, stored);
        let old = owner
            .instances()
            .filter(|old| Some(old.id) != target.map(|target| target.id))
            .collect();
        (owner, target, old)
    }

    /// From the locations of the listed holdings, else of those that the record has.
    fn infer_institution(
        &self,
        listed: &[IncomingHoldings],
        target: Option<&Held>,
    ) -> Institution<'a> {
        let marked_on = |instance: &Held| -> BTreeSet<&'a str> {
            let marked = self
                .stored
                .holdings_of(instance.id)
                .filter(|holdings| self.has_own_mark(&holdings.json));
            marked.filter_map(|holdings| self.stored.institution_at(&holdings.json)).collect()
        };
        let mut so_far = target.map(marked_on).unwrap_or_default();
        let listed: Vec<&str> = listed
            .iter()
            .filter_map(|holdings| self.stored.institution_at(&holdings.own.record))
            .collect();
        if let Some(&first) = listed.first() {
            let confirmed = listed.iter().find(|institution| so_far.contains(*institution));
            let is_clear = listed.iter().all(|other| *other == first)
                && (so_far.is_empty() || confirmed.is_some());
            return if is_clear {
                Institution::Known(first)
            } else {
                Institution::Guessed(confirmed.unwrap_or(&first))
            };
        }
        if so_far.is_empty() {
            so_far = self.instances().flat_map(marked_on).collect();
        }
        match (so_far.pop_first(), so_far.is_empty()) {
            (None, _) => Institution::Unknown,
            (Some(only), true) => Institution::Known(only),
            (Some(_), false) => Institution::Ambiguous,
        }
    }

    fn institution(&self) -> Option<&'a str> {
        match self.institution {
            Institution::Known(id) | Institution::Guessed(id) => Some(id),
            Institution::Unknown | Institution::Ambiguous => None,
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

    fn has_own_mark(&self, holdings: &Record) -> bool {
        self.identifier.is_some()
            && LocalIdentifier::marked_on(holdings).as_ref() == self.identifier
    }

    fn is_at_home(&self, holdings: &Record) -> bool {
        self.institution().is_some() && self.stored.institution_at(holdings) == self.institution()
    }

    pub(super) fn owns(&self, holdings: &Record) -> bool {
        match LocalIdentifier::marked_on(holdings) {
            _ if self.institution == Institution::Ambiguous => false,
            Some(mark) => Some(&mark) == self.identifier && !self.is_elsewhere(holdings),
            None if self.stored.has_locations() => self.is_at_home(holdings),
            None => self.identifier.is_none(),
        }
    }

    /// Of holdings that it owns.
    pub(super) fn may_drop(&self, holdings: &Record) -> bool {
        !matches!(self.institution, Institution::Guessed(_)) || self.has_own_mark(holdings)
    }

    /// Whether the holdings are at a location of another institution.
    pub(super) fn is_elsewhere(&self, holdings: &Record) -> bool {
        self.institution().is_some()
            && self.stored.institution_at(holdings).is_some()
            && !self.is_at_home(holdings)
    }

    /// Whether holdings that are not known to be the record's may be found by its identifier alone.
    pub(super) fn must_leave_identifier_on(&self, instance: &Held) -> bool {
        let is_unsure = self.stored.has_locations() && self.institution().is_none();
        self.stored.holdings_of(instance.id).map(|holdings| &holdings.json).any(|holdings| {
            let may_need_it = self.has_own_mark(holdings)
                || (is_unsure && LocalIdentifier::marked_on(holdings).is_none());
            may_need_it && !self.owns(holdings)
        })
    }

    /// Whether stored holdings are this library's, if perhaps under another of its records.
    pub(super) fn may_take_from(&self, holdings: &Record) -> bool {
        match (LocalIdentifier::marked_on(holdings), self.identifier) {
            (Some(_), None) => false,
            _ if self.stored.has_locations() => self.owns(holdings) || self.is_at_home(holdings),
            // Without locations, only its identifier type tells one library from the next.
            (Some(mark), Some(own)) => mark.type_id() == own.type_id(),
            (None, _) => true,
        }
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
            self.institution().unwrap_or_default(),
        );
        Refusal::invalid("The location belongs to another institution", text)
    }

    /// The same for every replica, and different for every other record.
    pub(super) fn name(&self) -> String {
        let mark = self.identifier.map(LocalIdentifier::mark).unwrap_or_default();
        format!("{} {mark}", self.institution().unwrap_or_default())
    }
}
