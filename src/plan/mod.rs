//! Wanted state and stored state in, every write of a request out.
//!
//! Nothing here waits, reads a clock or draws a random number.

mod account;
mod barcodes;
mod difference;
mod facts;
mod fold;
mod group;
mod groups;
pub(crate) mod listing;
mod progress;
mod report;
mod request;
mod settings;
mod state;
mod whole;
mod write;

pub(crate) use self::{
    facts::{AuthorityModule, Facts, Finding, Question},
    fold::authority::local as local_authority,
    request::Request,
    settings::{Settings, WhenGoverned, WhenUnchanged},
    state::State,
    whole::{Next, Plan, Scope},
    write::{Fate, Purpose, Write},
};
