//! Where in a body a value stands, and the error for a value of the wrong type.

use std::fmt;

use serde_json::Value;

use crate::model::{
    record::{Record, describe, scalar_text},
    slips::Slips,
};

/// A JSON path. It borrows its parent, so that it costs nothing until it is shown.
#[derive(Clone, Copy)]
pub(super) enum Place<'a> {
    Root(&'static str),
    Property(&'a Place<'a>, &'a str),
    Element(&'a Place<'a>, usize),
}

/// A body, or a set in it, that does not have the documented shape.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Malformed(pub(super) String);

impl Malformed {
    /// A slip is often the cause.
    pub(super) fn explained_by(self, slips: &Slips) -> Self {
        let hints: String = slips.sentences().map(|slip| format!(" {slip}")).collect();
        if hints.is_empty() { self } else { Self(format!("{}.{hints}", self.0)) }
    }
}

impl<'a> Place<'a> {
    pub(super) const BODY: Self = Self::Root("the body");

    pub(super) fn property(&'a self, name: &'a str) -> Self {
        Self::Property(self, name)
    }

    pub(super) fn element(&'a self, index: usize) -> Self {
        Self::Element(self, index)
    }

    pub(super) fn error(&self, problem: impl fmt::Display) -> Malformed {
        Malformed(format!("{self} {problem}"))
    }

    pub(super) fn given_twice(&self) -> Malformed {
        self.error("is given twice with different values, and one of them would be lost")
    }

    pub(super) fn expected(&self, wanted: &str, found: Option<&Value>) -> Malformed {
        self.error(format_args!(
            "must be {wanted}, but is {}",
            found.map_or("missing".to_owned(), describe)
        ))
    }

    /// Reads each element of an array.
    pub(super) fn array<T>(
        &self,
        value: Value,
        read: impl Fn(&Place, Value) -> Result<T, Malformed>,
    ) -> Result<Vec<T>, Malformed> {
        let Value::Array(elements) = value else {
            return Err(self.expected("an array", Some(&value)));
        };
        let read_element = |(index, element)| read(&self.element(index), element);
        elements.into_iter().enumerate().map(read_element).collect()
    }

    /// Takes a property out of `object` and reads it, if it is there.
    pub(super) fn optional<T>(
        &self,
        object: &mut Record,
        name: &str,
        read: impl FnOnce(&Place, Value) -> Result<T, Malformed>,
    ) -> Result<Option<T>, Malformed> {
        object.remove(name).map(|value| read(&self.property(name), value)).transpose()
    }

    /// As `optional`, with `null` for absent: it is what an empty XML element becomes.
    pub(super) fn nullable<T>(
        &self,
        object: &mut Record,
        name: &str,
        read: impl FnOnce(&Place, Value) -> Result<T, Malformed>,
    ) -> Result<Option<T>, Malformed> {
        let value = object.remove(name).filter(|value| !value.is_null());
        value.map(|value| read(&self.property(name), value)).transpose()
    }

    pub(super) fn required<T>(
        &self,
        object: &mut Record,
        name: &str,
        read: impl FnOnce(&Place, Value) -> Result<T, Malformed>,
    ) -> Result<T, Malformed> {
        self.optional(object, name, read)?.ok_or_else(|| self.property(name).error("is missing"))
    }
}

pub(super) fn object(place: &Place, value: Value) -> Result<Record, Malformed> {
    match value {
        Value::Object(object) => Ok(object),
        other => Err(place.expected("an object", Some(&other))),
    }
}

pub(super) fn string(place: &Place, value: Value) -> Result<String, Malformed> {
    match value {
        Value::String(text) => Ok(text),
        other => Err(place.expected("a string", Some(&other))),
    }
}

/// Nothing else counts as either, since the wrong guess would erase something.
pub(super) fn switch(place: &Place, value: &Value) -> Result<bool, Malformed> {
    match scalar_text(value).map(str::to_ascii_lowercase).as_deref() {
        Some("true") => Ok(true),
        Some("false") => Ok(false),
        _ => Err(place.expected("true or false", Some(value))),
    }
}

/// A string, or a number or boolean as its text.
pub(super) fn scalar(place: &Place, value: Value) -> Result<String, Malformed> {
    scalar_text(&value).map(str::to_owned).ok_or_else(|| place.expected("a string", Some(&value)))
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Root(name) => f.write_str(name),
            Self::Property(Self::Root(_), name) => f.write_str(name),
            Self::Property(parent, name) => write!(f, "{parent}.{name}"),
            Self::Element(parent, index) => write!(f, "{parent}[{index}]"),
        }
    }
}
