//! Relations between instances, once every instance of the request is in place.

mod doubts;
mod entries;
mod lists;
mod provisional;
mod remarks;

pub(super) use self::lists::{Relations, remove_all};
