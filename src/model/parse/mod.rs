//! Turns request bodies into the model, or says what is wrong with them and where.

mod hrids;
mod instructions;
mod place;
mod relations;
mod set;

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
    request::{DeleteRequest, DeleteSubject, Submission},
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

/// The body of a single upsert.
pub(crate) fn single(body: &str) -> Result<Submission, Malformed> {
    let source = raw(body)?;
    match read_set(&Place::Body, source, &Patterns::default()) {
        Err(Unusable::Malformed(error)) => Err(error),
        parsed => Ok(submission(source, parsed)),
    }
}

/// The body of a batch upsert. A set that is malformed costs only itself.
pub(crate) fn batch(body: &str) -> Result<Vec<Submission>, Malformed> {
    let list = Place::Body.property(BATCH_PROPERTY);
    let properties: HashMap<String, &RawValue> =
        serde_json::from_str(body).map_err(|_| wrong_type(&Place::Body, "an object", body))?;
    let sets = properties.get(BATCH_PROPERTY).ok_or_else(|| list.error("is missing"))?.get();
    let sets: Vec<&RawValue> =
        serde_json::from_str(sets).map_err(|_| wrong_type(&list, "an array", sets))?;
    let patterns = Patterns::default();
    let read =
        |(index, source)| submission(source, read_set(&list.element(index), source, &patterns));
    Ok(sets.into_iter().enumerate().map(read).collect())
}

/// The body of a delete.
pub(crate) fn delete(body: &str) -> Result<DeleteRequest, Malformed> {
    let place = Place::Body;
    let request = &mut object(&place, value(&place, body)?)?;
    let processing = &mut place.optional(request, "processing", object)?.unwrap_or_default();
    let in_processing = place.property("processing");
    let instructions =
        instructions::read(&in_processing, processing, Purpose::Delete, &Patterns::default())?;
    let hrid = place.optional(request, "hrid", string)?.unwrap_or_default();
    let subject = Key::new(&hrid).map_or(DeleteSubject::Nothing, DeleteSubject::Hrid);
    Ok(DeleteRequest { subject, instructions })
}

type ParsedSet = Result<super::request::RecordSet, Unusable>;

fn read_set(place: &Place, source: &RawValue, patterns: &Patterns) -> ParsedSet {
    set::read(place, value(place, source.get())?, patterns)
}

fn submission(source: &RawValue, parsed: ParsedSet) -> Submission {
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
