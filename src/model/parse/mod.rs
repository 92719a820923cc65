//! Turns request bodies into the model, or says what is wrong with them and where.

mod authorities;
mod envelope;
mod hrids;
mod instructions;
mod json;
mod keys;
mod manner;
mod names;
mod partial;
mod place;
mod relations;
mod set;
mod settings;
mod shared;
mod unkept;
mod values;

use serde_json::{Value, value::RawValue};

pub(crate) use self::{
    envelope::{Envelope, LEFT_OUT, LOST_END, STRAY, is_stray_protection, mentions_protection},
    instructions::{FOR_DELETES, KEEP_GOVERNED, OWN_PREFIX, REFUSE_UNRELATED},
    json::Members,
    manner::{MERGE, REFUSE_STALE},
    partial::id_from_content,
    place::Malformed,
    settings::ParseSettings,
};
use self::{
    instructions::{Patterns, Purpose},
    keys::Repeats,
    place::{Place, object, string},
    set::Unusable,
};
use super::{
    authority::Control,
    key::Key,
    names::Body,
    request::{DeleteRequest, DeleteSubject, RecordSet, Submission},
    scheme::Scheme,
    slips::Slips,
};

const BATCH_PROPERTY: &str = "inventoryRecordSets";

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
        match self.read_set(&place, body, set, &Envelope::default()) {
            (Err(Unusable::Malformed(error)), slips) => Err(error.explained_by(&slips)),
            (parsed, slips) => Ok(submission(source.to_owned(), parsed, slips)),
        }
    }

    /// A set that is malformed costs only itself.
    pub(crate) fn batch(&self, body: &str) -> Result<Vec<Submission>, BatchError> {
        let (list, limit) = (Place::BODY.property(BATCH_PROPERTY), self.settings.max_sets);
        let mut members: Members = serde_json::from_str(body)
            .map_err(|_| json::wrong_type(&Place::BODY, "an object", body))?;
        let lists: Vec<_> = members.0.extract_if(.., |(key, _)| key == BATCH_PROPERTY).collect();
        let sets = lists.first().map(|(_, sets)| sets.get());
        if lists.iter().skip(1).any(|(_, more)| Some(more.get()) != sets) {
            return Err(list.given_twice().into());
        }
        let envelope =
            |members: &Members| self.envelope(&serde_json::to_string(members).unwrap_or_default());
        let sets = sets.ok_or_else(|| {
            let around = envelope(&members).slips;
            list.error("is missing").explained_by(&Slips { around, ..Slips::default() })
        })?;
        let (sets, found) =
            json::elements(sets, limit).map_err(|_| json::wrong_type(&list, "an array", sets))?;
        if found > limit {
            return Err(BatchError::TooManySets { found, limit });
        }
        if sets.iter().any(|set| is_stray_protection(set.get())) {
            members.0.push((STRAY.to_owned(), RawValue::NULL));
        }
        let envelope = envelope(&members);
        Ok(sets
            .into_iter()
            .enumerate()
            .map(|(index, source)| self.member(&list.element(index), source, &envelope))
            .collect())
    }

    /// Reads the object of a batch's other members.
    pub(crate) fn envelope(&self, members: &str) -> Envelope {
        Envelope::parse(members, self.settings.max_depth, &self.patterns)
    }

    /// A set that came by itself but is to be part of a batch.
    pub(crate) fn entry(&self, source: &RawValue, envelope: &Envelope) -> Submission {
        let mut submission = self.member(&Place::Root("the set"), source, envelope);
        submission.source = envelope.standalone(submission.source);
        submission
    }

    fn member(&self, place: &Place, source: &RawValue, envelope: &Envelope) -> Submission {
        let set = match json::value(place, source.get(), self.settings.max_depth) {
            Ok(set) => set,
            // What we cannot parse, the client might not parse in our reply either.
            Err(error) => {
                let skeleton = json::skeleton(source.get()).unwrap_or_default();
                return submission(skeleton, Err(error.into()), Slips::default());
            }
        };
        let (parsed, slips) = self.read_set(place, source.get(), set, envelope);
        submission(source.to_owned(), parsed, slips)
    }

    fn read_set(
        &self,
        place: &Place,
        text: &str,
        mut set: Value,
        envelope: &Envelope,
    ) -> (Result<RecordSet, Unusable>, Slips) {
        let mut slips = slips_of(&set, &keys::SET, envelope);
        let repeats = Repeats::find(place, text, &set, &keys::SET);
        slips.mentioned.extend(repeats.mentioned);
        envelope.fill_in(&mut set);
        slips.values = values::ineffective(&set);
        if self.scheme == Scheme::Hrid {
            slips.values.extend(unkept::in_relations(&set));
        }
        let unresolved = self.unresolved(Body::Set, &mut set);
        let parsed =
            match envelope.fault.clone().or(repeats.fault).or_else(|| manner::fault_in(&slips)) {
                Some(fault) => Err(fault.into()),
                None => set::read(place, set, self.scheme, self.settings, &self.patterns),
            };
        (parsed.map(|set| RecordSet { unresolved, ..set }), slips)
    }

    pub(crate) fn delete(
        &self,
        body: &str,
        envelope: &Envelope,
    ) -> Result<DeleteRequest, Malformed> {
        envelope.fault.clone().map_or(Ok(()), Err)?;
        let mut request = json::value(&Place::BODY, body, self.settings.max_depth)?;
        Repeats::find(&Place::BODY, body, &request, &keys::DELETE).fault.map_or(Ok(()), Err)?;
        let slips = slips_of(&request, &keys::DELETE, envelope);
        envelope.fill_in(&mut request);
        let unresolved = self.unresolved(Body::Delete, &mut request);
        match self.read_delete(request) {
            Ok(request) => Ok(DeleteRequest { slips, unresolved, ..request }),
            Err(error) => Err(error.explained_by(&slips)),
        }
    }

    fn read_delete(&self, request: Value) -> Result<DeleteRequest, Malformed> {
        let place = Place::BODY;
        let request = &mut object(&place, request)?;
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
                if !self.settings.infers_library {
                    shared::check_delete(&place, request)?;
                }
                DeleteSubject::Shared(shared::contributor(&place, request)?)
            }
        };
        Ok(DeleteRequest {
            subject,
            instructions,
            elsewhere: None,
            control,
            slips: Slips::default(),
            unresolved: None,
        })
    }
}

fn slips_of(request: &Value, section: &'static keys::Section, envelope: &Envelope) -> Slips {
    let own = request.as_object().map(|request| keys::slips(request, section));
    Slips { around: envelope.slips.clone(), ..own.unwrap_or_default() }
}

fn submission(
    source: Box<RawValue>,
    parsed: Result<RecordSet, Unusable>,
    slips: Slips,
) -> Submission {
    let parsed = match parsed {
        Ok(set) => Ok(RecordSet { slips, ..set }),
        Err(why) => {
            let set = serde_json::from_str(source.get()).unwrap_or_default();
            Err(Box::new(set::reject(set, why, slips)))
        }
    };
    Submission { source, parsed }
}
