//! Turns request bodies into the model, or says what is wrong with them and where.

mod authorities;
mod hrids;
mod instructions;
mod json;
mod place;
mod relations;
mod set;
mod shared;

use std::collections::HashMap;

use serde_json::value::RawValue;

pub(crate) use self::place::Malformed;
use self::{
    instructions::{Patterns, Purpose},
    place::{Place, object, string},
};
use super::{
    authority::Control,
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

#[derive(Clone, Copy, Debug)]
pub(crate) struct ParseSettings {
    pub(crate) key_style: KeyStyle,
    /// For sets and deletes that do not say.
    pub(crate) authority_control: bool,
    pub(crate) max_sets: usize,
    /// Of a set or a delete, so that a set counts the same in a batch as alone.
    pub(crate) max_depth: usize,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum BatchError {
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error(
        "the batch has {found} record sets, more than {limit}. Send smaller batches, or raise --max-batch-sets."
    )]
    TooManySets { found: usize, limit: usize },
}

/// Reads the bodies of one scheme.
pub(crate) struct Parser {
    scheme: Scheme,
    settings: ParseSettings,
    patterns: Patterns,
}

impl Parser {
    pub(crate) fn new(scheme: Scheme, settings: ParseSettings) -> Self {
        Self { scheme, settings, patterns: Patterns::default() }
    }

    pub(crate) fn single(&self, body: &str) -> Result<Submission, Malformed> {
        let place = Place::BODY;
        let set = json::value(&place, body, self.settings.max_depth)?;
        let source: &RawValue =
            serde_json::from_str(body).map_err(|error| json::locate(&place, body, &error))?;
        match set::read(&place, set, self) {
            Err(Unusable::Malformed(error)) => Err(error),
            parsed => Ok(submission(source.to_owned(), parsed)),
        }
    }

    /// A set that is malformed costs only itself.
    pub(crate) fn batch(&self, body: &str) -> Result<Vec<Submission>, BatchError> {
        let (list, limit) = (Place::BODY.property(BATCH_PROPERTY), self.settings.max_sets);
        let properties: HashMap<String, &RawValue> = serde_json::from_str(body)
            .map_err(|_| json::wrong_type(&Place::BODY, "an object", body))?;
        let sets = properties.get(BATCH_PROPERTY).ok_or_else(|| list.error("is missing"))?.get();
        let (sets, found) =
            json::elements(sets, limit).map_err(|_| json::wrong_type(&list, "an array", sets))?;
        if found > limit {
            return Err(BatchError::TooManySets { found, limit });
        }
        Ok(sets
            .into_iter()
            .enumerate()
            .map(|(index, source)| self.member(&list.element(index), source))
            .collect())
    }

    /// A set that came by itself but is to be part of a batch.
    pub(crate) fn entry(&self, source: &RawValue) -> Submission {
        self.member(&Place::Root("the set"), source)
    }

    fn member(&self, place: &Place, source: &RawValue) -> Submission {
        match json::value(place, source.get(), self.settings.max_depth) {
            Ok(set) => submission(source.to_owned(), set::read(place, set, self)),
            // What we cannot parse, the client might not parse in our reply either.
            Err(error) => {
                submission(json::skeleton(source.get()).unwrap_or_default(), Err(error.into()))
            }
        }
    }

    pub(crate) fn delete(&self, body: &str) -> Result<DeleteRequest, Malformed> {
        let place = Place::BODY;
        let request = &mut object(&place, json::value(&place, body, self.settings.max_depth)?)?;
        let processing = &mut place.optional(request, "processing", object)?.unwrap_or_default();
        let in_processing = place.property("processing");
        let switch = authorities::switch(&in_processing, processing)?;
        let control = switch.unwrap_or(self.settings.authority_control).then(Control::default);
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
        Ok(DeleteRequest { subject, instructions, control })
    }
}

fn submission(source: Box<RawValue>, parsed: Result<RecordSet, Unusable>) -> Submission {
    let reject = |why| set::reject(serde_json::from_str(source.get()).unwrap_or_default(), why);
    Submission { parsed: parsed.map_err(|why| Box::new(reject(why))), source }
}
