//! Holdings and items that a record has in fields of its own, read by a profile.

mod codes;
mod derive;
mod profile;
mod selector;
mod stock;
mod template;
mod unmapped;
mod value;

pub(super) use self::{
    derive::{Derived, Deriver},
    stock::{Item, Mark, Stock, digest},
};
pub(crate) use self::{profile::Profile, unmapped::Unmapped};
