//! What a request knows besides the stored rows, and what it has yet to ask.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use uuid::Uuid;

use crate::model::{
    failure::Refusal, handle::Handle, instructions::Cause, key::Field, metrics::Entity,
    names::Glossary, record::RecordKind, row::RowId, scheme::Locations, state::State,
};

#[derive(Default)]
pub(crate) struct Facts {
    pub(crate) locations: Arc<Locations>,
    /// The tables in which the request's names were looked up.
    pub(crate) glossary: Arc<Glossary>,
    pub(crate) authorities: AuthorityModule,
    /// Those that headings name or are linked to. Any that a set has a key for is a row of its group.
    pub(crate) known_authorities: State,
    /// Those that could not be read.
    pub(crate) unread_authorities: HashMap<Uuid, Arc<Refusal>>,
    /// What other modules say of the records that are due for deletion.
    pub(crate) findings: HashMap<RowId, Vec<Finding>>,
    /// The ids in tables of reference data. `None` for one that may not be read, or accepts any id.
    pub(crate) tables: HashMap<&'static str, Option<HashSet<Uuid>>>,
    /// Unique values of records that are none of the request's business.
    pub(crate) taken: HashSet<Handle>,

    pub(super) verdicts: HashMap<Slot, Verdict>,
    /// Records of which storage will not see every version. Each is vetted instead.
    pub(super) watched: HashSet<RowId>,
    /// Where several versions meet and one was refused. Each counts as refused until it is tried.
    pub(super) wary: HashSet<Handle>,
    /// Holdings that storage has refused to bind an item with.
    pub(super) unbindable: HashSet<Uuid>,
    /// Makes the ids of new records, which must be the same however often they are planned.
    pub(super) seed: Uuid,
}

#[derive(Default)]
pub(crate) enum AuthorityModule {
    #[default]
    Present,
    Absent,
    Down(Refusal),
}

#[derive(Clone)]
pub(crate) enum Finding {
    Needed(Cause),
    /// The check failed.
    Unknown(Arc<Refusal>),
    /// The module with this route says that it is not there for the tenant, which may not be so.
    Unchecked(&'static str),
}

/// What is worth a call only once a plan shows that it matters.
/// Until it is answered, the plan takes the answer for empty.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Question {
    /// Which other modules and which bound-withs refer to a record that is to go.
    Needed(RecordKind, Uuid),
    /// The bound-with parts of an item that stays.
    Parts(Uuid),
    /// One that no set has brought, with its relations.
    Instance(Uuid),
    LinkRows(Uuid),
    Authority(Uuid),
    Table(&'static str),
    IdTaken(RecordKind, Uuid),
    ValueTaken(RecordKind, Field, String),
}

/// The origin of a write, by which storage's verdict on it is found when it is planned again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    /// A record that a set sends, by its position among those of the set.
    Listed {
        set: usize,
        entity: Entity,
        position: usize,
    },
    /// A link, or a change that the gateway makes to a stored row.
    Edit(RowId),
    Removal(RowId),
}

#[derive(Clone, Debug)]
pub(super) enum Verdict {
    Accepted,
    /// It ran into a value of another record of the request, which may have let go of it since.
    Clashed,
    Refused(Refusal),
}

impl Facts {
    /// Rows that could not be read cannot be removed.
    pub(crate) fn note_unread_link_rows(&mut self, instance: Uuid, refusal: Refusal) {
        self.verdicts
            .insert(Slot::Removal((Entity::AuthorityLink, instance)), Verdict::Refused(refusal));
    }

    pub(super) fn refusal(&self, slot: Slot) -> Option<&Refusal> {
        match self.verdicts.get(&slot)? {
            Verdict::Refused(refusal) => Some(refusal),
            Verdict::Accepted | Verdict::Clashed => None,
        }
    }

    /// Whether the answer was other than empty, leaving aside the rows that it brought.
    pub(super) fn has_news_on(&self, question: &Question) -> bool {
        match *question {
            Question::Needed(kind, id) => self.findings.contains_key(&(kind.into(), id)),
            Question::Parts(_) | Question::Instance(_) => false,
            Question::LinkRows(id) => {
                self.refusal(Slot::Removal((Entity::AuthorityLink, id))).is_some()
            }
            Question::Authority(id) => {
                self.known_authorities.get(Entity::Authority, id).is_some()
                    || self.unread_authorities.contains_key(&id)
            }
            Question::Table(name) => self.tables.get(name).is_some_and(Option::is_some),
            Question::IdTaken(kind, id) => self.taken.contains(&Handle::id(kind, id)),
            Question::ValueTaken(kind, field, ref text) => {
                self.taken.contains(&Handle::value(kind, field, text))
            }
        }
    }
}
