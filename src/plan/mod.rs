//! Wanted state and stored state in, every write of a request out.
//!
//! Nothing here waits, reads a clock or draws a random number.

mod account;
mod barcodes;
mod difference;
mod facts;
mod fold;
mod footprint;
mod group;
mod groups;
mod listing;
mod progress;
mod report;
mod reuse;
mod settings;
mod whole;
mod write;

pub(crate) use self::{
    facts::{AuthorityModule, Facts, Finding, Question},
    settings::{Settings, WhenUnchanged},
    whole::{Next, Plan, Scope},
    write::{Fate, Write},
};
