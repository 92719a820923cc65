//! Takes a request down the road: look up, plan, apply, and plan again after a refusal or a conflict.

mod answers;
mod authorities;
mod bulk;
mod fetch;
mod ledger;
mod links;
mod lookup;
mod reader;
mod registrar;
mod run;
mod send;
mod side_by_side;
mod turns;

pub(crate) use self::{
    answers::Checks,
    fetch::{export_page, fetch},
    run::{Engine, Interrupted, Options},
    turns::{Turn, Turns},
};
