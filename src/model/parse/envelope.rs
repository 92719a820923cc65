//! What a batch has beside its sets: default instructions for each of them.

use serde_json::{Value, json, value::RawValue};

use super::{
    authorities,
    instructions::{self, PROTECTIONS, Patterns, Purpose},
    json::{self, Members},
    keys,
    manner::{self, MERGE, REFUSE_STALE},
    place::{Malformed, Place, object},
    values,
};
use crate::model::{
    instructions::{BLOCKS, Coverage},
    record::Record,
    slips::Slip,
};

const PROCESSING: &str = "processing";
const MOST_DEPTH: usize = 64;
/// The keys that many sets can share, beside the blocks of instructions.
const SHARED: [&str; 4] = ["institutionId", "identifierTypeId", MERGE, REFUSE_STALE];
/// A key that stands for a part of a batch that could not be read.
pub(crate) const LOST_END: &str = "processing (cut off)";
/// A key that stands for instructions which were written as an entry of their own.
pub(crate) const STRAY: &str = "processing (astray)";
/// A key that stands for what stylesheets have given, and a set cannot hold.
pub(crate) const LEFT_OUT: &str = "processing (left out)";
const MARKERS: [(&str, &str); 3] = [
    (LOST_END, "The batch is broken or cut off, so its processing may be missing: mend it."),
    (STRAY, "A protection stands among the sets: move it into a set's or the batch's processing."),
    (LEFT_OUT, "A part of the stylesheets' output is left out: mend them."),
];

#[derive(Default)]
pub(crate) struct Envelope {
    defaults: Record,
    pub(super) slips: Vec<Slip>,
    /// Instructions that cannot be evaluated refuse each set.
    pub(super) fault: Option<Malformed>,
}

impl Envelope {
    pub(crate) const NO_DELETES: &str = "a merge deletes nothing. Load the deletes by themselves";

    /// Reads the object of a batch's other members, where there is no parser for its sets.
    pub(crate) fn of(members: &str) -> Self {
        Self::parse(members, MOST_DEPTH, &Patterns::default())
    }

    pub(super) fn parse(members: &str, max_depth: usize, patterns: &Patterns) -> Self {
        let place = Place::Root("what stands beside the sets");
        let read = |parsed| {
            keys::Repeats::find(&place, members, &parsed, &keys::BATCH)
                .fault
                .map_or(Ok(()), Err)?;
            object(&place, parsed)
        };
        Self::read(json::value(&place, members, max_depth).and_then(read), patterns)
    }

    fn read(members: Result<Record, Malformed>, patterns: &Patterns) -> Self {
        let mut members = match members {
            Ok(members) => members,
            Err(fault) => return Self { fault: Some(fault), ..Self::default() },
        };
        let marked = MARKERS.iter().filter(|(key, _)| members.remove(*key).is_some());
        let mut slips: Vec<Slip> = marked
            .map(|(_, text)| Slip { meant: PROCESSING, sentence: (*text).to_owned() })
            .collect();
        slips.extend(
            keys::slips(&members, &keys::BATCH).within.into_iter().map(|slip| Slip {
                sentence: format!("Beside the sets, {}", slip.sentence),
                ..slip
            }),
        );
        match Place::BODY.nullable(&mut members, PROCESSING, |at, all| checked(at, all, patterns)) {
            Ok(defaults) => Self { defaults: defaults.unwrap_or_default(), slips, fault: None },
            Err(Malformed(fault)) => {
                let fault = Some(Malformed(format!("beside the sets, {fault}")));
                Self { slips, fault, ..Self::default() }
            }
        }
    }

    /// Gives a set or a delete each instruction that it lacks.
    pub(super) fn fill_in(&self, request: &mut Value) {
        let request = request.as_object_mut().filter(|_| !self.defaults.is_empty());
        // What is no object is left for the parser to refuse.
        let Some(own) = request.and_then(|request| object_in(request, PROCESSING)) else { return };
        fill_processing(own, &self.defaults);
    }

    /// The members of a batch, with each instruction that they lack. Faulty ones stay as they are.
    pub(crate) fn with_defaults(members: Option<&str>, defaults: &Record) -> String {
        let text = members.unwrap_or("{}");
        let Ok(Members(members)) = serde_json::from_str(text) else { return text.to_owned() };
        let filled = |own: &str| {
            let mut own = serde_json::from_str::<Option<Record>>(own).ok()?.unwrap_or_default();
            fill_processing(&mut own, defaults);
            Some(Value::from(own).to_string())
        };
        let lacking =
            members.iter().all(|(key, _)| key != PROCESSING).then_some((PROCESSING, "null"));
        let all = members.iter().map(|(key, value)| (key.as_str(), value.get())).chain(lacking);
        let all = all.map(|(key, value)| {
            let value = (key == PROCESSING)
                .then(|| filled(value))
                .flatten()
                .unwrap_or_else(|| value.to_owned());
            format!("{}:{value}", Value::from(key))
        });
        format!("{{{}}}", Vec::from_iter(all).join(","))
    }

    /// The defaults in a file of instructions, unless any of it would be without effect.
    pub(crate) fn defaults_in(text: &str) -> Result<Record, String> {
        let (place, patterns) = (Place::Root("the file"), Patterns::default());
        let read = || {
            let given = json::value(&place, text, MOST_DEPTH)?;
            let section =
                if given.get(PROCESSING).is_some() { &keys::BATCH } else { &keys::DEFAULTS };
            keys::Repeats::find(&place, text, &given, section).fault.map_or(Ok(()), Err)?;
            let mut given = object(&place, given)?;
            match given.len() {
                1 if given.contains_key(PROCESSING) => {
                    place.required(&mut given, PROCESSING, object)
                }
                _ => Ok(given),
            }
        };
        let given = read().map_err(|fault: Malformed| fault.0)?;
        let set = json!({ PROCESSING: given });
        let slips = set.as_object().map(|own| keys::slips(own, &keys::BATCH)).unwrap_or_default();
        let doubts = slips
            .sentences()
            .cloned()
            .chain(values::ineffective(&set).into_iter().map(|own| own.message));
        let defaults =
            checked(&Place::BODY.property(PROCESSING), set[PROCESSING].clone(), &patterns)
                .map_err(|fault| fault.0)?;
        let mut unread = given.keys().filter(|key| !defaults.contains_key(*key));
        let unread =
            unread.next().map(|key| format!("{key:?} is no instruction that sets can share"));
        doubts.chain(unread).next().map_or(Ok(defaults), Err)
    }

    /// Whether its sets are partial, unless they say otherwise.
    pub(crate) fn is_partial(&self) -> bool {
        manner::read(&Place::BODY, &self.defaults)
            .is_ok_and(|own| own.coverage == Coverage::Partial)
    }

    pub(crate) fn defaults(&self) -> &Record {
        &self.defaults
    }

    /// Whether `standalone` says all that it does.
    pub(crate) fn is_sound(&self) -> bool {
        self.slips.is_empty() && self.fault.is_none()
    }

    /// The text of a set or a delete that says the same without its batch.
    pub(crate) fn standalone(&self, source: Box<RawValue>) -> Box<RawValue> {
        let filled = || {
            let mut request = serde_json::from_str(source.get()).ok()?;
            self.fill_in(&mut request);
            serde_json::value::to_raw_value(&request).ok()
        };
        (!self.defaults.is_empty()).then(filled).flatten().unwrap_or(source)
    }
}

/// Whether a text has a protection, however it is spelt, placed or broken.
pub(crate) fn mentions_protection(text: &str) -> bool {
    text.contains("ifField") || text.contains("matchesPattern")
}

/// Whether an entry has a protection and no record, so that it was meant for the sets around it.
pub(crate) fn is_stray_protection(entry: &str) -> bool {
    const OF_A_RECORD: [&str; 6] = [
        r#""title""#,
        r#""holdingsRecords""#,
        r#""delete""#,
        r#""batchIndex""#,
        r#""localIdentifier""#,
        r#""oaiIdentifier""#,
    ];
    let has_instance = || {
        let Members(members) = serde_json::from_str(entry).unwrap_or_default();
        members.iter().any(|(key, value)| key == "instance" && !mentions_protection(value.get()))
    };
    !OF_A_RECORD.iter().any(|key| entry.contains(key))
        && mentions_protection(entry)
        && !has_instance()
}

fn checked(place: &Place, value: Value, patterns: &Patterns) -> Result<Record, Malformed> {
    let mut defaults = object(place, value)?;
    defaults.retain(|name, _| BLOCKS.iter().chain(&SHARED).any(|known| known == name));
    authorities::switch(place, &defaults)?;
    manner::read(place, &defaults)?;
    instructions::read(place, &mut defaults.clone(), Purpose::Upsert, patterns)?;
    Ok(defaults)
}

fn object_in<'a>(parent: &'a mut Record, name: &str) -> Option<&'a mut Record> {
    parent.entry(name).or_insert_with(|| Record::new().into()).as_object_mut()
}

fn fill_processing(own: &mut Record, defaults: &Record) {
    for (name, default) in defaults {
        match default.as_object().filter(|_| BLOCKS.contains(&name.as_str())) {
            Some(block) => object_in(own, name).into_iter().for_each(|own| fill_block(own, block)),
            None => drop(own.entry(name).or_insert_with(|| default.clone())),
        }
    }
}

fn fill_block(own: &mut Record, defaults: &Record) {
    let lacks = |own: &Record, name: &str| own.get(name).is_none_or(Value::is_null);
    // The two protections are one instruction, so a default must not outrank the set's own.
    let has_protection = PROTECTIONS.iter().any(|name| !lacks(own, name));
    for (name, default) in defaults {
        if lacks(own, name) && !(has_protection && PROTECTIONS.contains(&name.as_str())) {
            own.insert(name.clone(), default.clone());
        }
    }
}
