//! Wanted state and stored state in, a list of changes out.
//!
//! Nothing here waits, reads a clock or draws a random number.

pub(crate) mod authority;
pub(crate) mod barcodes;
pub(crate) mod bound_with;
mod builder;
mod change;
mod claims;
mod doubtful_protection;
pub(crate) mod footprint;
mod governed;
mod hrid;
mod merge;
pub(crate) mod protect;
pub(crate) mod relations;
mod rounds;
mod shared;
mod stored;

use std::collections::HashSet;

use uuid::Uuid;

pub(crate) use self::{
    change::{Action, Change, Plan},
    claims::Claims,
    governed::WhenGoverned,
    merge::is_result_of,
    rounds::rounds,
    shared::{Transfers, late_withdrawals},
    stored::{Held, Stored},
};
use crate::model::{
    record::RecordKind,
    request::{DeleteSubject, Identity, RecordSet},
};

/// Whether a record that has not changed is written all the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WhenUnchanged {
    #[default]
    Skip,
    Write,
}

/// What earlier tries of a set have found out.
#[derive(Default)]
pub(crate) struct Memory {
    /// Holdings that move in, even if they are there by now.
    pub(crate) arrived: HashSet<Uuid>,
    /// Ids that turned out to be other records'.
    pub(crate) taken_ids: HashSet<Uuid>,
}

/// What a plan depends on besides its own set.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) stored: &'a Stored,
    pub(crate) claims: &'a Claims<'a>,
    pub(crate) memory: &'a Memory,
    pub(crate) authorities: &'a authority::Resolutions,
    pub(crate) when_unchanged: WhenUnchanged,
    pub(crate) when_governed: WhenGoverned,
    pub(crate) new_id: fn() -> Uuid,
}

/// Plans a set's instance, holdings and items. `protect` and `relations` do the rest.
pub(crate) fn upsert(set: &RecordSet, context: Context) -> Plan {
    match &set.identity {
        Identity::Hrid(hrid) => hrid::upsert(set, hrid, context),
        Identity::Shared(identity) => shared::upsert(set, identity, context),
    }
}

/// `None` if there is nothing of that name.
pub(crate) fn delete(subject: &DeleteSubject, stored: &Stored) -> Option<Plan> {
    match subject {
        DeleteSubject::Hrid(hrid) => hrid::delete(hrid, stored),
        DeleteSubject::Shared(contributor) => shared::delete(contributor, stored),
        DeleteSubject::Nothing => None,
    }
}

/// Plans holdings that were left waiting, now that every other set has had its turn.
pub(crate) fn leftover(holdings: &Held, stored: &Stored) -> Plan {
    let action = match stored.items_of(holdings.id).next() {
        None => Action::Delete(holdings.clone()),
        Some(_) => Action::Keep { stored: holdings.clone(), causes: [].into(), codes: Vec::new() },
    };
    let mut plan = Plan::default();
    plan.push(RecordKind::Holdings, holdings.id, None, action);
    plan
}
