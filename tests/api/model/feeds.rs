//! Random feeds for `load`, in which each night is the night before with a few changes.

use std::fmt;

use proptest::{collection::vec, prelude::*, sample::Index};
use serde_json::Value;

use super::{index, requests, web};
use crate::{
    support::{Gateway, members::*},
    terminal::lines,
};

#[derive(Clone)]
pub(crate) struct Feed {
    scheme: &'static str,
    batch_size: u8,
    /// The text of each night's file.
    pub(crate) nights: Vec<String>,
    /// That of a file with all the entries that the first night lacks.
    pub(crate) wrong_file: String,
}

#[derive(Clone, Debug)]
enum Edit {
    Add(Index, Index),
    Replace(Index, Index),
    Drop(Index),
    Swap(Index, Index),
}

impl Edit {
    fn apply<'a>(&self, night: &mut Vec<&'a Value>, stock: &'a [Value]) {
        let at = |place: &Index| place.index(night.len());
        match self {
            Self::Add(place, new) => night.insert(place.index(night.len() + 1), new.get(stock)),
            Self::Replace(place, new) => *place.get_mut(night) = new.get(stock),
            Self::Drop(place) if night.len() > 1 => drop(night.remove(at(place))),
            Self::Drop(_) => {}
            Self::Swap(one, other) => {
                let (one, other) = (at(one), at(other));
                night.swap(one, other);
            }
        }
    }
}

fn feed(
    scheme: &'static str,
    requests: impl Strategy<Value = Vec<Value>>,
) -> impl Strategy<Value = Feed> {
    let two = || any::<(Index, Index)>();
    let edit = prop_oneof![
        two().prop_map(|(place, new)| Edit::Add(place, new)),
        two().prop_map(|(place, new)| Edit::Replace(place, new)),
        any::<Index>().prop_map(Edit::Drop),
        two().prop_map(|(one, other)| Edit::Swap(one, other)),
    ];
    let parts = (vec(requests, 2..5), vec(vec(edit, 0..3), 2..6), 1..6u8);
    parts.prop_map(move |(requests, edits, batch_size)| {
        let (stock, mut night) = (requests.concat(), Vec::from_iter(&requests[0]));
        let mut nights = vec![lines(night.clone())];
        for edits in edits {
            edits.iter().for_each(|edit| edit.apply(&mut night, &stock));
            nights.push(lines(night.clone()));
        }
        Feed { scheme, batch_size, nights, wrong_file: lines(requests[1..].iter().flatten()) }
    })
}

/// With moves, repeats, refusals, loans and barcodes that change hands.
pub(crate) fn by_hrid() -> impl Strategy<Value = Feed> {
    let requests = prop_oneof![requests::any(), requests::consistent_batch()];
    feed("hrid", requests.prop_map(|own| own.entries()))
}

/// With every kind of relation, and bound-withs.
pub(crate) fn linked() -> impl Strategy<Value = Feed> {
    let requests = prop_oneof![web::any(), web::any().prop_map(web::Request::consistent)];
    feed("hrid", requests.prop_map(|own| own.entries()))
}

pub(crate) fn shared() -> impl Strategy<Value = Feed> {
    const STATUSES: &[&str] = &["Available", "Available", "Missing", "Checked out"];
    let of = |scheme| feed(scheme, index::any(STATUSES).prop_map(move |own| own.entries(scheme)));
    prop_oneof![of(BY_KEY), of(BY_KEY_AND_HRID)]
}

pub(crate) fn of_any_kind() -> impl Strategy<Value = Feed> {
    prop_oneof![by_hrid(), linked(), shared()]
}

impl Feed {
    /// The command that loads `feed.jsonl`, but for its target.
    pub(crate) fn load(&self) -> String {
        format!("load feed.jsonl --scheme {} --batch-size {}", self.scheme, self.batch_size)
    }

    pub(crate) async fn prepare(&self, gateway: &Gateway) {
        if self.scheme != "hrid" {
            gateway.admit(NORTH).await;
            gateway.admit(SOUTH).await;
        }
    }
}

impl fmt::Debug for Feed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n\n{}\nWrong:\n{}", self.load(), self.nights.join("\n"), self.wrong_file)
    }
}
