//! What FOLIO's storage accepts, defaults and derives. The embedded storage acts on it, and a
//! plan reckons with it wherever it cannot ask.

pub(crate) mod accept;
pub(crate) mod assigned;
mod coerce;
pub(crate) mod complete;
pub(crate) mod derive;
pub(crate) mod flaw;
pub(crate) mod keys;
pub(crate) mod path;
pub(crate) mod references;
pub(crate) mod tables;
mod time;
mod validate;
pub(crate) mod vet;

pub(crate) use self::validate::is_longer_than;
