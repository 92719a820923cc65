//! The client for FOLIO's inventory storage and its neighbours.

mod address;
mod authorities;
mod call;
mod connection;
mod cql;
mod gateway;
mod hidden_identifiers;
mod identifiers;
mod inventory;
mod links;
mod locations;
mod login;
mod memo;
mod neighbours;
mod outage;
mod presence;
mod read;
mod rehearsal;
mod rejection;
mod served;
mod write;

pub(crate) use self::{
    address::Address,
    authorities::Ruling,
    connection::{Caller, ClientSettings, Folio, Storage},
    cql::Field,
    gateway::{RemoteGateway, Verdict},
    inventory::Inventory,
    login::Login,
    neighbours::{CHECKS, Check, Dependency},
    outage::Outage,
    presence::Gap,
    read::{InstanceSet, Parts},
    rehearsal::Rehearsal,
    rejection::{Fault, Rejection},
    write::{Answer, WriteMode},
};
use crate::model::{link::LinkKind, record::RecordKind};

/// A collection of records, and the property under which a reply lists them.
#[derive(Clone, Copy)]
struct Collection {
    path: &'static str,
    property: &'static str,
}

impl From<RecordKind> for Collection {
    fn from(kind: RecordKind) -> Self {
        let (path, property) = match kind {
            RecordKind::Instance => ("/instance-storage/instances", "instances"),
            RecordKind::Holdings => ("/holdings-storage/holdings", "holdingsRecords"),
            RecordKind::Item => ("/item-storage/items", "items"),
        };
        Self { path, property }
    }
}

impl From<LinkKind> for Collection {
    fn from(kind: LinkKind) -> Self {
        let (path, property) = match kind {
            LinkKind::Relationship => {
                ("/instance-storage/instance-relationships", "instanceRelationships")
            }
            LinkKind::Succession => ("/preceding-succeeding-titles", "precedingSucceedingTitles"),
            LinkKind::BoundWith => ("/inventory-storage/bound-with-parts", "boundWithParts"),
        };
        Self { path, property }
    }
}
