//! The last step's output as JSON, by the rules of the Java module.

use std::borrow::Cow;

use foldhash::{HashSet, HashSetExt};
use serde::{Serialize, Serializer, ser::Error};

use crate::{input::stream::LONGEST_RECORD, model::java_text::trim, xslt::Node};

const DEEPEST: usize = 60;

/// Elements as the members of an object. Each has a value, and a name of its own.
struct Object<'a> {
    members: Vec<Node<'a>>,
    depth: usize,
}

/// What an element stands for, at this depth.
struct Value<'a>(Node<'a>, usize);

struct ArrayMember<'a>(Node<'a>, usize);

pub(super) enum Converted {
    Set(Vec<u8>),
    Delete(Vec<u8>),
    Nothing,
}

impl Converted {
    pub(super) fn text(&self) -> &[u8] {
        match self {
            Self::Set(text) | Self::Delete(text) => text,
            Self::Nothing => &[],
        }
    }
}

/// `record` is the first element within the root.
pub(super) fn convert(record: Node) -> Result<Converted, String> {
    let mut object = Object::of([record].into_iter(), 0);
    object.members.retain(|own| !is(*own, "original"));
    let is_delete = object.members.iter().any(|own| is(*own, "delete"));
    if is_delete {
        // Instructions beside it may be meant to protect, so they stay and get it refused.
        object.members.retain(|own| is(*own, "delete") || is(*own, "processing"));
    }
    match serde_json::to_vec(&object).map_err(|error| error.to_string())? {
        _ if object.members.is_empty() => Ok(Converted::Nothing),
        json if json.len() > LONGEST_RECORD => {
            Err("the steps make more than 16 MiB of it".to_owned())
        }
        json => Ok(if is_delete { Converted::Delete(json) } else { Converted::Set(json) }),
    }
}

pub(super) fn is(element: Node, name: &str) -> bool {
    element.name().local() == name && element.name().prefix().is_empty()
}

pub(super) fn key<'a>(element: Node<'a>) -> Cow<'a, str> {
    match element.name() {
        name if name.prefix().is_empty() => name.local().into(),
        name => name.to_string().into(),
    }
}

fn has_elements(element: Node) -> bool {
    element.child_elements().next().is_some()
}

pub(super) fn is_array(element: Node) -> bool {
    element.child_elements().next().is_some_and(|first| is(first, "arr"))
}

pub(super) fn has_value(element: &Node) -> bool {
    has_elements(*element) || element.texts().any(|own| !trim(own).is_empty())
}

fn text(element: Node) -> Cow<str> {
    element.texts().fold(Cow::Borrowed(""), |all, part| all + part)
}

/// Those that have a value, in their order, with each `record` opened up.
pub(super) fn members<'a>(elements: impl Iterator<Item = Node<'a>>) -> Vec<Node<'a>> {
    let (mut members, mut at) = (Vec::from_iter(elements), 0);
    while let Some(&own) = members.get(at) {
        if is(own, "record") && has_elements(own) && !is_array(own) {
            members.swap_remove(at);
            members.extend(own.child_elements());
        } else {
            at += 1;
        }
    }
    members.retain(has_value);
    members.sort_unstable();
    members
}

impl<'a> Object<'a> {
    fn of(elements: impl Iterator<Item = Node<'a>>, depth: usize) -> Self {
        let mut members = members(elements);
        // Of those with one name, the last holds.
        members.reverse();
        let mut keys = HashSet::with_capacity(members.len());
        members.retain(|own| keys.insert(key(*own)));
        members.reverse();
        Self { members, depth }
    }
}

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.depth > DEEPEST {
            return Err(S::Error::custom("the last step's output is nested more than 60 deep"));
        }
        serializer
            .collect_map(self.members.iter().map(|own| (key(*own), Value(*own, self.depth + 1))))
    }
}

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(element, depth) = *self;
        if !is_array(element) {
            return ArrayMember(element, depth).serialize(serializer);
        }
        let members = element.child_elements().flat_map(Node::child_elements).filter(has_value);
        serializer.collect_seq(members.map(|own| ArrayMember(own, depth)))
    }
}

/// It cannot be an array itself.
impl Serialize for ArrayMember<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self(element, depth) if has_elements(element) => {
                Object::of(element.child_elements(), depth).serialize(serializer)
            }
            Self(element, _) => serializer.serialize_str(trim(&text(element))),
        }
    }
}
