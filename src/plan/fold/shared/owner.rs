//! Whose holdings are whose.

use std::collections::BTreeSet;

use crate::model::{
    failure::Refusal,
    record::Record,
    request::IncomingHoldings,
    row::{Held, Row},
    scheme::{Contributor, LocalIdentifier, Locations, NOTES},
    sign::Signs,
    state::State,
};

/// A library's record, as far as the request and the locations tell.
pub(in crate::plan::fold) struct Owner<'a> {
    locations: &'a Locations,
    institution: Institution<'a>,
    pub(in crate::plan::fold) identifier: Option<&'a LocalIdentifier>,
    /// The request itself has no sign of its institution: neither the id, nor a known location.
    pub(in crate::plan::fold) is_assumed: bool,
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
    /// `carriers` are the instances with the record's identifier.
    pub(in crate::plan::fold) fn new(
        contributor: &'a Contributor,
        listed: &[IncomingHoldings],
        target: Option<&Held>,
        carriers: &[Held],
        state: &State,
        locations: &'a Locations,
    ) -> Self {
        let identifier = contributor.identifier.as_ref();
        let mut owner =
            Self { locations, institution: Institution::Unknown, identifier, is_assumed: false };
        let listed: Vec<&str> =
            listed.iter().filter_map(|own| owner.institution_at(&own.own.signs)).collect();
        owner.is_assumed = contributor.institution.is_none() && listed.is_empty();
        owner.institution = match &contributor.institution {
            Some(id) => Institution::Known(id),
            None => owner.infer_institution(&listed, target, carriers, state),
        };
        owner
    }

    fn institution_at(&self, holdings: &Signs) -> Option<&'a str> {
        self.locations.get(&holdings.location?).map(String::as_str)
    }

    /// From the locations of the listed holdings, else of those that the record has.
    fn infer_institution(
        &self,
        listed: &[&'a str],
        target: Option<&Held>,
        carriers: &[Held],
        state: &State,
    ) -> Institution<'a> {
        let marked_on = |instance: &Held| -> BTreeSet<&'a str> {
            let marked = self
                .candidates_on(instance, state)
                .filter(|holdings| self.has_own_mark(&holdings.signs));
            marked.filter_map(|holdings| self.institution_at(&holdings.signs)).collect()
        };
        let mut so_far = target.map(marked_on).unwrap_or_default();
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
            so_far = carriers.iter().flat_map(marked_on).collect();
        }
        match (so_far.pop_first(), so_far.is_empty()) {
            (None, _) => Institution::Unknown,
            (Some(only), true) => Institution::Known(only),
            (Some(_), false) => Institution::Ambiguous,
        }
    }

    pub(in crate::plan::fold) fn known_institution(&self) -> Option<&'a str> {
        self.institution().filter(|_| matches!(self.institution, Institution::Known(_)))
    }

    fn institution(&self) -> Option<&'a str> {
        match self.institution {
            Institution::Known(id) | Institution::Guessed(id) => Some(id),
            Institution::Unknown | Institution::Ambiguous => None,
        }
    }

    /// The holdings that have its mark, or none.
    fn candidates_on<'s>(
        &self,
        instance: &Row,
        state: &'s State,
    ) -> impl Iterator<Item = &'s Held> + use<'s> {
        state.marked_or_unmarked(instance.id, self.identifier)
    }

    pub(in crate::plan::fold) fn holdings_on(&self, instance: &Row, state: &State) -> Vec<Held> {
        self.candidates_on(instance, state)
            .filter(|holdings| self.owns(&holdings.signs))
            .cloned()
            .collect()
    }

    fn has_own_mark(&self, holdings: &Signs) -> bool {
        self.identifier.is_some() && holdings.mark.as_deref() == self.identifier
    }

    fn is_at_home(&self, holdings: &Signs) -> bool {
        self.institution().is_some() && self.institution_at(holdings) == self.institution()
    }

    pub(in crate::plan::fold) fn owns(&self, holdings: &Signs) -> bool {
        match holdings.mark.as_deref() {
            _ if self.institution == Institution::Ambiguous => false,
            Some(mark) => Some(mark) == self.identifier && !self.is_elsewhere(holdings),
            None if !self.locations.is_empty() => self.is_at_home(holdings),
            None => self.identifier.is_none(),
        }
    }

    /// Of holdings that it owns.
    pub(in crate::plan::fold) fn may_drop(&self, holdings: &Signs) -> bool {
        !matches!(self.institution, Institution::Guessed(_)) || self.has_own_mark(holdings)
    }

    /// Whether the holdings are at a location of another institution.
    pub(in crate::plan::fold) fn is_elsewhere(&self, holdings: &Signs) -> bool {
        self.institution().is_some()
            && self.institution_at(holdings).is_some()
            && !self.is_at_home(holdings)
    }

    /// Whether holdings that are not known to be the record's may be found by its identifier alone.
    pub(in crate::plan::fold) fn must_leave_identifier_on(
        &self,
        instance: &Row,
        state: &State,
    ) -> bool {
        let is_unsure = !self.locations.is_empty() && self.institution().is_none();
        self.candidates_on(instance, state).map(|holdings| &holdings.signs).any(|holdings| {
            let may_need_it =
                self.has_own_mark(holdings) || (is_unsure && holdings.mark.as_deref().is_none());
            may_need_it && !self.owns(holdings)
        })
    }

    /// Whether stored holdings are this library's, if perhaps under another of its records.
    pub(in crate::plan::fold) fn may_take_from(&self, holdings: &Signs) -> bool {
        match (holdings.mark.as_deref(), self.identifier) {
            (Some(_), None) => false,
            _ if !self.locations.is_empty() => self.owns(holdings) || self.is_at_home(holdings),
            // Without locations, only its identifier type tells one library from the next.
            (Some(mark), Some(own)) => mark.type_id() == own.type_id(),
            (None, _) => true,
        }
    }

    /// Leaves the record's mark as the only one.
    pub(in crate::plan::fold) fn mark(&self, holdings: &mut Record) {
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

    pub(in crate::plan::fold) fn refuse_location(&self, holdings: &Signs) -> Refusal {
        let text = format!(
            "The location {} belongs to institution {}, but the set comes from institution {}",
            holdings.location.unwrap_or_default(),
            self.institution_at(holdings).unwrap_or_default(),
            self.institution().unwrap_or_default(),
        );
        Refusal::invalid("The location belongs to another institution", text)
    }

    /// The same for every replica, and different for every other record.
    pub(in crate::plan::fold) fn name(&self) -> String {
        let mark = self.identifier.map(LocalIdentifier::mark).unwrap_or_default();
        format!("{} {mark}", self.institution().unwrap_or_default())
    }
}
