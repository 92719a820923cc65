//! Turns request bodies into the model, or says what is wrong with them and where.

mod hrids;
mod instructions;
mod place;
mod relations;
mod set;
mod shared;

use std::collections::HashMap;

use serde_json::{Value, value::RawValue};

pub(crate) use self::place::Malformed;
use self::{
    instructions::{Patterns, Purpose},
    place::{Place, object, string},
};
use super::{
    failure::Failure,
    key::Key,
    match_key::KeyStyle,
    request::{DeleteRequest, DeleteSubject, RecordSet, Submission},
    scheme::Scheme,
};

const BATCH_PROPERTY: &str = "inventoryRecordSets";

/// Why a set is refused whole.
enum Unusable {
    Malformed(Malformed),
    /// Well formed, but an HRID is missing or repeated.
    Invalid(Box<Failure>),
}

impl From<Malformed> for Unusable {
    fn from(error: Malformed) -> Self {
        Self::Malformed(error)
    }
}

impl From<Box<Failure>> for Unusable {
    fn from(failure: Box<Failure>) -> Self {
        Self::Invalid(failure)
    }
}

/// Reads the bodies of one scheme.
pub(crate) struct Parser {
    scheme: Scheme,
    key_style: KeyStyle,
    patterns: Patterns,
}

impl Parser {
    pub(crate) fn new(scheme: Scheme, key_style: KeyStyle) -> Self {
        Self { scheme, key_style, patterns: Patterns::default() }
    }

    pub(crate) fn single(&self, body: &str) -> Result<Submission, Malformed> {
        let source = raw(body)?;
        match self.set(&Place::Body, source) {
            Err(Unusable::Malformed(error)) => Err(error),
            parsed => Ok(submission(source, parsed)),
        }
    }

    /// A set that is malformed costs only itself.
    pub(crate) fn batch(&self, body: &str) -> Result<Vec<Submission>, Malformed> {
        let list = Place::Body.property(BATCH_PROPERTY);
        let properties: HashMap<String, &RawValue> =
            serde_json::from_str(body).map_err(|_| wrong_type(&Place::Body, "an object", body))?;
        let sets = properties.get(BATCH_PROPERTY).ok_or_else(|| list.error("is missing"))?.get();
        let sets: Vec<&RawValue> =
            serde_json::from_str(sets).map_err(|_| wrong_type(&list, "an array", sets))?;
        let read = |(index, source)| submission(source, self.set(&list.element(index), source));
        Ok(sets.into_iter().enumerate().map(read).collect())
    }

    pub(crate) fn delete(&self, body: &str) -> Result<DeleteRequest, Malformed> {
        let place = Place::Body;
        let request = &mut object(&place, value(&place, body)?)?;
        let processing = &mut place.optional(request, "processing", object)?.unwrap_or_default();
        let in_processing = place.property("processing");
        let instructions =
            instructions::read(&in_processing, processing, Purpose::Delete, &self.patterns)?;
        let subject = match self.scheme {
            Scheme::Hrid => {
                let hrid = place.optional(request, "hrid", string)?.unwrap_or_default();
                Key::new(&hrid).map_or(DeleteSubject::Nothing, DeleteSubject::Hrid)
            }
            Scheme::Shared(_) => {
                shared::check_delete(&place, request)?;
                DeleteSubject::Shared(shared::contributor(&place, request)?)
            }
        };
        Ok(DeleteRequest { subject, instructions })
    }

    fn set(&self, place: &Place, source: &RawValue) -> Result<RecordSet, Unusable> {
        set::read(place, value(place, source.get())?, self)
    }
}

fn submission(source: &RawValue, parsed: Result<RecordSet, Unusable>) -> Submission {
    let reject = |why| set::reject(serde_json::from_str(source.get()).unwrap_or_default(), why);
    Submission { source: source.to_owned(), parsed: parsed.map_err(|why| Box::new(reject(why))) }
}

fn raw(body: &str) -> Result<&RawValue, Malformed> {
    serde_json::from_str(body).map_err(|error| not_json(&Place::Body, &error))
}

fn value(place: &Place, text: &str) -> Result<Value, Malformed> {
    serde_json::from_str(text).map_err(|error| not_json(place, &error))
}

fn not_json(place: &Place, error: &serde_json::Error) -> Malformed {
    place.error(format_args!("is not valid JSON: {error}"))
}

fn wrong_type(place: &Place, wanted: &str, text: &str) -> Malformed {
    value(place, text).map_or_else(|error| error, |found| place.expected(wanted, Some(&found)))
}
