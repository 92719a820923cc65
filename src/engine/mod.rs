//! Takes a request down the road: look up, plan, apply, and plan again after a refusal or a conflict.

mod answers;
mod authorities;
mod bulk;
mod fetch;
mod ledger;
mod links;
mod lookup;
mod names;
mod partial;
mod reader;
mod reference_copy;
mod registrar;
mod run;
mod send;
mod side_by_side;
mod turns;
mod undo;
mod witness;

pub(crate) use self::{
    answers::Checks,
    fetch::{Page, export_page, fetch},
    names::add_tables,
    reference_copy::{Copied, copy_reference_data, read_reference_data},
    run::{Engine, Interrupted, Options},
    turns::{Turn, Turns},
    witness::{Witness, Witnesses},
};
