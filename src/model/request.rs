//! What callers send, parsed.

use std::{collections::BTreeSet, fmt::Debug, sync::Arc};

use serde_json::value::RawValue;
use uuid::Uuid;

use super::{
    authority::{Control, Reference, id_of_key},
    failure::Failure,
    handle::Handle,
    instructions::{Coverage, Instructions, Manner},
    key::{Key, with_zeros},
    names::Name,
    packed::Packed,
    parse::ParseSettings,
    record::{Properties, Record, RecordKind, parse_uuid},
    relation::{StatedList, Target},
    scheme::{Contributor, Pairing, Scheme},
    sign::Signs,
    slips::Slips,
    suppression::Suppression,
};

/// An instance with its holdings, items and relations.
#[derive(Clone, Debug)]
pub(crate) struct RecordSet {
    pub(crate) identity: Identity,
    pub(crate) instance: Incoming,
    /// `None` leaves the stored holdings and items alone.
    pub(crate) holdings: Option<Vec<IncomingHoldings>>,
    pub(crate) relations: Vec<StatedList>,
    pub(crate) instructions: Instructions,
    pub(crate) manner: Manner,
    pub(crate) suppression: Suppression,
    /// No request can say it: only a loader knows what else its input has.
    pub(crate) elsewhere: Option<Arc<dyn Listing>>,
    pub(crate) control: Option<Control>,
    pub(crate) slips: Slips,
    pub(crate) unresolved: Option<Box<Unresolved>>,
}

/// How a set's instance is found.
#[derive(Clone, Debug)]
pub(crate) enum Identity {
    Hrid(Key),
    Shared(SharedIdentity),
    /// That of a partial set without an HRID: by its id, or else through its holdings and items.
    /// The id is the set's own, or follows from what it says of a title that may be new.
    Unnamed(Option<Uuid>),
}

#[derive(Clone, Debug)]
pub(crate) struct SharedIdentity {
    pub(crate) key: Key,
    pub(crate) contributor: Contributor,
    pub(crate) pairing: Pairing,
}

#[derive(Clone, Debug)]
pub(crate) struct IncomingHoldings {
    pub(crate) own: Incoming,
    pub(crate) items: Vec<Incoming>,
}

/// An instance, a holdings record or an item.
#[derive(Clone, Debug)]
pub(crate) struct Incoming {
    pub(crate) hrid: Option<Key>,
    pub(crate) record: Packed,
    pub(crate) signs: Signs,
    /// The `_version` that it was read at.
    pub(crate) version: Option<i64>,
    /// An item's `boundWithHoldings`.
    pub(crate) bound_with: Option<Vec<Key>>,
}

impl Incoming {
    pub(crate) fn new(kind: RecordKind, record: &Record) -> Self {
        Self {
            hrid: record.scalar("hrid").and_then(|hrid| Key::new(hrid).ok()),
            record: Packed::new(record),
            signs: Signs::of(kind, record),
            version: record.scalar("_version").and_then(|text| text.trim().parse().ok()),
            bound_with: None,
        }
    }

    pub(crate) fn hrids_with_zeros(&self) -> impl Iterator<Item = String> {
        self.hrid.iter().flat_map(|hrid| with_zeros(hrid.as_str()))
    }

    /// Whether it has an id or an HRID, so that its barcode is not what finds it.
    pub(crate) fn is_named(&self) -> bool {
        self.signs.id.is_some() || self.hrid.is_some()
    }

    /// Whether it has an id, an HRID or a barcode to be found by.
    pub(crate) fn is_identified(&self) -> bool {
        self.is_named() || self.signs.telling_barcode().is_some()
    }
}

impl IncomingHoldings {
    /// The holdings record, then its items.
    pub(crate) fn records(&self) -> impl Iterator<Item = (RecordKind, &Incoming)> {
        let items = self.items.iter().map(|item| (RecordKind::Item, item));
        [(RecordKind::Holdings, &self.own)].into_iter().chain(items)
    }
}

impl RecordSet {
    pub(crate) fn hrid(&self) -> Option<&Key> {
        match &self.identity {
            Identity::Hrid(hrid) => Some(hrid),
            Identity::Shared(_) | Identity::Unnamed(_) => None,
        }
    }

    pub(crate) fn shared(&self) -> Option<&SharedIdentity> {
        match &self.identity {
            Identity::Hrid(_) | Identity::Unnamed(_) => None,
            Identity::Shared(identity) => Some(identity),
        }
    }

    /// What a delete would call its title.
    pub(crate) fn subject(&self) -> DeleteSubject {
        match &self.identity {
            Identity::Hrid(hrid) => DeleteSubject::Hrid(hrid.clone()),
            Identity::Shared(shared) => DeleteSubject::Shared(shared.contributor.clone()),
            Identity::Unnamed(_) => DeleteSubject::Nothing,
        }
    }

    pub(crate) fn unnamed_id(&self) -> Option<Uuid> {
        match self.identity {
            Identity::Unnamed(id) => id,
            Identity::Hrid(_) | Identity::Shared(_) => None,
        }
    }

    pub(crate) fn is_partial(&self) -> bool {
        self.manner.coverage == Coverage::Partial
    }

    /// The instance, then its holdings and items.
    pub(crate) fn records(&self) -> impl Iterator<Item = (RecordKind, &Incoming)> {
        [(RecordKind::Instance, &self.instance)].into_iter().chain(self.listed_parts())
    }

    pub(crate) fn scheme(&self) -> Scheme {
        self.shared().map_or(Scheme::Hrid, |identity| Scheme::Shared(identity.pairing))
    }

    /// The holdings that are found by HRID, wherever they are.
    pub(crate) fn holdings_by_hrid(&self) -> &[IncomingHoldings] {
        if self.scheme().finds_holdings_by_hrid() { self.listed_holdings() } else { &[] }
    }

    pub(crate) fn listed_holdings(&self) -> &[IncomingHoldings] {
        self.holdings.as_deref().unwrap_or_default()
    }

    pub(crate) fn listed_parts(&self) -> impl Iterator<Item = (RecordKind, &Incoming)> {
        self.listed_holdings().iter().flat_map(IncomingHoldings::records)
    }

    /// The HRIDs that its relations and bound-withs refer to.
    pub(crate) fn named_others(&self) -> impl Iterator<Item = (RecordKind, &Key)> {
        let entries = self.relations.iter().flat_map(|list| &list.entries);
        let instances = entries.filter_map(|entry| match &entry.target {
            Target::Hrid(hrid) => Some((RecordKind::Instance, hrid)),
            Target::Uuid(_) | Target::Unconnected(_) => None,
        });
        let holdings = self.listed_items().flat_map(|item| item.bound_with.iter().flatten());
        instances.chain(holdings.map(|hrid| (RecordKind::Holdings, hrid)))
    }

    /// The instances that its relations refer to by UUID.
    pub(crate) fn named_ids(&self) -> impl Iterator<Item = Uuid> {
        self.relations.iter().flat_map(|list| &list.entries).filter_map(|entry| {
            match &entry.target {
                Target::Uuid(text) => parse_uuid(text),
                Target::Hrid(_) | Target::Unconnected(_) => None,
            }
        })
    }

    /// Those of `named_others` and `named_ids`.
    pub(crate) fn other_handles(&self) -> impl Iterator<Item = Handle> {
        let by_hrid = self.named_others().map(|(kind, hrid)| Handle::hrid(kind, hrid));
        by_hrid.chain(self.named_ids().map(|id| Handle::id(RecordKind::Instance, id)))
    }

    /// The ids of the local authorities that it states or refers to.
    pub(crate) fn authority_keys(&self) -> impl Iterator<Item = Uuid> {
        self.control.iter().flat_map(Control::needs).filter_map(|reference| match reference {
            Reference::Key(key) => Some(id_of_key(&key)),
            Reference::NaturalId(_) => None,
        })
    }

    pub(crate) fn listed_items(&self) -> impl Iterator<Item = &Incoming> {
        self.listed_holdings().iter().flat_map(|holdings| &holdings.items)
    }
}

/// One element of a request.
#[derive(Clone, Debug)]
pub(crate) struct Submission {
    /// The text as it came, for error reports.
    pub(crate) source: Box<RawValue>,
    pub(crate) parsed: Result<RecordSet, Box<RejectedSet>>,
}

impl Submission {
    pub(crate) fn listed_holdings(&self) -> &[IncomingHoldings] {
        self.parsed
            .as_ref()
            .map_or_else(|rejected| &rejected.holdings[..], RecordSet::listed_holdings)
    }

    pub(crate) fn slips(&self) -> &Slips {
        self.parsed.as_ref().map_or_else(|rejected| &rejected.slips, |set| &set.slips)
    }
}

/// A set of which nothing is written.
#[derive(Clone, Debug)]
pub(crate) struct RejectedSet {
    pub(crate) failure: Failure,
    pub(crate) instance_hrid: Option<Key>,
    pub(crate) local_identifier: Option<String>,
    /// What can be read of its holdings and items: other sets must not delete those.
    pub(crate) holdings: Vec<IncomingHoldings>,
    pub(crate) slips: Slips,
}

#[derive(Clone, Debug)]
pub(crate) struct DeleteRequest {
    pub(crate) subject: DeleteSubject,
    pub(crate) instructions: Instructions,
    /// As that of a set.
    pub(crate) elsewhere: Option<Arc<dyn Listing>>,
    pub(crate) control: Option<Control>,
    pub(crate) slips: Slips,
    pub(crate) unresolved: Option<Box<Unresolved>>,
}

/// A set or a delete that has names in the place of UUIDs. It is read again once they are looked
/// up, since its match key and its local identifier may depend on them.
#[derive(Clone, Debug)]
pub(crate) struct Unresolved {
    /// With the instructions of its batch.
    pub(crate) body: Packed,
    pub(crate) names: BTreeSet<Name>,
    pub(crate) scheme: Scheme,
    pub(crate) settings: ParseSettings,
}

#[derive(Clone, Debug)]
pub(crate) enum DeleteSubject {
    Hrid(Key),
    Shared(Contributor),
    /// An HRID that no record can have, such as an empty one.
    Nothing,
}

impl DeleteSubject {
    pub(crate) fn names_nothing(&self) -> bool {
        match self {
            Self::Hrid(_) => false,
            Self::Shared(contributor) => contributor.identifier.is_none(),
            Self::Nothing => true,
        }
    }
}

/// The holdings and items that other requests list. One that a set drops is about to move, and must not be deleted.
pub(crate) trait Listing: Debug + Send + Sync {
    fn may_have(&self, kind: RecordKind, hrid: &str, barcode: Option<&str>) -> bool;
}
