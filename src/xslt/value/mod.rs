//! What expressions evaluate to: sequences of nodes and atomic values.

mod atomic;
mod compare;
mod item;
mod number;
mod types;

pub(super) use self::{
    atomic::{Atomic, AtomicType},
    compare::{Identity, Relation},
    item::{Item, Sequence, effective_boolean, one, optional},
    number::{Arithmetic, Number, Rounding},
    types::{ItemType, Occurrence, SequenceType, Version},
};
