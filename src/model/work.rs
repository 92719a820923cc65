//! An upsert, a delete or an undo, and the records that it names.

use super::{
    authority::{Reference, id_of_key, local},
    handle::Handle,
    history::Reversal,
    key::Field,
    metrics::Entity,
    names::Name,
    record::RecordKind::{Holdings, Instance, Item},
    request::{
        DeleteRequest, DeleteSubject, Incoming, IncomingHoldings, RecordSet, Submission, Unresolved,
    },
};

#[derive(Clone, Copy)]
pub(crate) enum Request<'a> {
    Upsert(&'a [Submission]),
    /// It counts as one set.
    Delete(&'a DeleteRequest),
    Undo(&'a [Reversal]),
}

/// A request that owns its parts.
pub(crate) enum OwnedRequest {
    Upsert(Vec<Submission>),
    Delete(Box<DeleteRequest>),
}

impl OwnedRequest {
    pub(crate) fn request(&self) -> Request<'_> {
        match self {
            Self::Upsert(submissions) => Request::Upsert(submissions),
            Self::Delete(request) => Request::Delete(request),
        }
    }
}

impl<'a> Request<'a> {
    /// Those that stand in the place of UUIDs.
    pub(crate) fn names(self) -> impl Iterator<Item = &'a Name> {
        self.unresolved().flat_map(|own| &own.names)
    }

    pub(super) fn unresolved(self) -> impl Iterator<Item = &'a Unresolved> {
        let unresolved = move |position| match self {
            Self::Upsert(_) => self.set(position)?.unresolved.as_deref(),
            Self::Delete(request) => request.unresolved.as_deref(),
            Self::Undo(_) => None,
        };
        self.positions().filter_map(unresolved)
    }

    pub(crate) fn positions(self) -> std::ops::Range<usize> {
        match self {
            Self::Upsert(submissions) => 0..submissions.len(),
            Self::Delete(_) => 0..1,
            Self::Undo(reversals) => 0..reversals.len(),
        }
    }

    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Upsert(submissions) => submissions.iter().map(|own| own.source.get().len()).sum(),
            Self::Delete(_) => 0,
            Self::Undo(reversals) => reversals.iter().map(Reversal::bytes).sum(),
        }
    }

    pub(crate) fn set(self, position: usize) -> Option<&'a RecordSet> {
        match self {
            Self::Upsert(submissions) => submissions.get(position)?.parsed.as_ref().ok(),
            Self::Delete(_) | Self::Undo(_) => None,
        }
    }

    /// The library's record that the set at this position stands for.
    pub(crate) fn identifier(self, position: usize) -> Option<Handle> {
        let contributor = match self {
            Self::Delete(DeleteRequest { subject: DeleteSubject::Shared(contributor), .. }) => {
                contributor
            }
            _ => &self.set(position)?.shared()?.contributor,
        };
        contributor.identifier.as_ref().map(Handle::identifier)
    }

    pub(crate) fn handles(self) -> impl Iterator<Item = Handle> {
        self.positions().flat_map(move |position| self.handles_at(position))
    }

    /// The authorities that its headings name. It waits for a request that writes one, but holds up no other.
    pub(crate) fn consulted(self) -> impl Iterator<Item = Handle> {
        self.positions().flat_map(move |position| self.consulted_at(position))
    }

    pub(crate) fn consulted_at(self, position: usize) -> impl Iterator<Item = Handle> {
        let controls = self.set(position).into_iter().flat_map(|set| &set.control);
        controls.flat_map(|control| &control.references).flat_map(|reference| match reference {
            Reference::Key(key) => vec![Handle::id(Entity::Authority, id_of_key(key))],
            Reference::NaturalId(id) => id.handles().collect(),
        })
    }

    /// A set reaches stored records only through these, and through the handles of the rows so reached.
    pub(crate) fn handles_at(self, position: usize) -> Vec<Handle> {
        let mut handles = self.own_handles_at(position);
        handles.extend(self.set(position).into_iter().flat_map(RecordSet::other_handles));
        handles
    }

    /// Without those that it only refers to.
    pub(crate) fn own_handles_at(self, position: usize) -> Vec<Handle> {
        let mut handles = Vec::from_iter(self.identifier(position));
        let submission = match self {
            Self::Upsert(submissions) => &submissions[position],
            Self::Delete(request) => {
                if let DeleteSubject::Hrid(hrid) = &request.subject {
                    handles.push(Handle::hrid(Instance, hrid));
                }
                return handles;
            }
            Self::Undo(reversals) => return reversals[position].handles().collect(),
        };
        let set = submission.parsed.as_ref().ok();
        let parts = submission.listed_holdings().iter().flat_map(IncomingHoldings::records);
        for (kind, Incoming { signs, .. }) in
            set.map(|set| (Instance, &set.instance)).into_iter().chain(parts)
        {
            handles.extend(signs.keys().chain(signs.id.map(|id| Handle::id(kind, id))));
        }
        let mentioned = submission.slips().mentioned.iter();
        handles.extend(mentioned.flat_map(|sign| [Holdings, Item].map(|kind| sign.handle(kind))));
        let Some(set) = set else { return handles };
        for (kind, own) in set.records().filter(|_| set.is_partial()) {
            handles
                .extend(own.hrids_with_zeros().map(|text| Handle::value(kind, Field::Hrid, &text)));
        }
        for stated in set.control.iter().flat_map(|control| control.authorities.iter().flatten()) {
            handles.push(Handle::id(Entity::Authority, id_of_key(&stated.key)));
            handles.extend(local::natural_id(&stated.content).map(Handle::natural_id));
        }
        handles.extend(set.unnamed_id().map(|id| Handle::id(Instance, id)));
        handles
    }
}
