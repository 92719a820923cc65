//! The client for FOLIO's inventory storage and its neighbours.

mod authorities;
mod call;
mod choice;
mod collection;
mod connection;
mod cql;
mod gate;
mod hidden_identifiers;
mod identifiers;
mod links;
mod locations;
mod login;
mod mapping;
mod memo;
mod neighbours;
mod outage;
mod presence;
mod read;
mod reference;
mod rejection;
mod served;
mod settings;
mod sightings;
mod write;

pub(crate) use self::{
    authorities::Ruling,
    choice::StorageChoice,
    connection::{Caller, ClientSettings, Folio, Login, Storage, USER_AGENT},
    neighbours::{CHECKS, Check, Dependency},
    outage::Outage,
    presence::Gap,
    read::Parts,
    reference::Contents,
    rejection::{Fault, Rejection},
    write::{Answer, WriteMode},
};
