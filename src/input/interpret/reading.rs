//! Reads an entry as a set or a delete, with all that can be said of it before it is sent.

use std::sync::Arc;

use serde_json::value::RawValue;

use super::{advice, disagreements::Disagreements, hrids, register::Register, takers::Takers};
use crate::{
    input::{Content, Entry},
    model::{
        failure::{Warning, WarningCode},
        parse::{Envelope, ParseSettings, Parser},
        record::RecordKind,
        request::{DeleteRequest, DeleteSubject, Submission},
        scheme::Scheme,
    },
};

pub(crate) struct Reading {
    pub(crate) entry: Entry,
    pub(crate) meaning: Meaning,
    pub(crate) warnings: Vec<Warning>,
    /// Should it be refused.
    pub(crate) advice: Option<String>,
}

pub(crate) enum Meaning {
    Set(Box<Submission>),
    Delete { request: Box<DeleteRequest>, body: String },
    Unusable(String),
    Nothing,
}

pub(crate) struct Interpreter {
    scheme: Scheme,
    parsing: ParseSettings,
    parser: Parser,
    /// That of the latest entry, with its text.
    envelope: (Option<Arc<str>>, Envelope),
    register: Register,
    disagreements: Disagreements,
    has_doubted_scheme: bool,
}

impl Reading {
    pub(crate) fn is_delete(&self) -> bool {
        matches!(self.meaning, Meaning::Delete { .. })
    }
}

impl Interpreter {
    pub(super) fn new(scheme: Scheme, parsing: ParseSettings) -> rusqlite::Result<Self> {
        Ok(Self {
            scheme,
            parsing,
            parser: Parser::new(scheme, parsing),
            envelope: Default::default(),
            register: Register::open()?,
            disagreements: Disagreements::open()?,
            has_doubted_scheme: false,
        })
    }

    pub(super) fn end_batch(&mut self) {
        self.register.end_batch();
        // The parser remembers each pattern that it has seen.
        self.parser = Parser::new(self.scheme, self.parsing);
    }

    pub(crate) fn read(&mut self, entry: Entry) -> rusqlite::Result<Reading> {
        if entry.envelope != self.envelope.0 {
            let read = entry.envelope.as_ref().map(|members| self.parser.envelope(members));
            self.envelope = (entry.envelope.clone(), read.unwrap_or_default());
        }
        let unusable = |fault: &str| Meaning::Unusable(fault.to_owned());
        let mut advice = None;
        let meaning = match entry.content() {
            Content::Set(_) if entry.row().is_some() && self.scheme != Scheme::Hrid => {
                unusable("a table cannot be loaded with --scheme")
            }
            Content::Delete(_) if self.envelope.1.is_partial() => unusable(Envelope::NO_DELETES),
            Content::Set(set) => {
                let mut submission = self.parser.entry(set, &self.envelope.1);
                if let Ok(set) = &mut submission.parsed {
                    let earlier = self.register.before_set(set);
                    set.elsewhere = Takers::of(&entry, earlier, self.scheme);
                }
                Meaning::Set(submission.into())
            }
            Content::Delete(body) => self.delete(body, &entry, &mut advice),
            Content::Broken(fault) => unusable(&fault),
            Content::Nothing => Meaning::Nothing,
        };
        let warnings = entry.warnings().to_vec();
        let mut reading = Reading { entry, meaning, warnings, advice };
        self.look_for_slips(&mut reading)?;
        Ok(reading)
    }

    fn look_for_slips(&mut self, reading: &mut Reading) -> rusqlite::Result<()> {
        let Reading { entry, meaning, warnings, advice } = reading;
        match meaning {
            Meaning::Set(submission) => match &submission.parsed {
                Ok(set) => {
                    warnings.extend(hrids::spaces_in(set));
                    warnings.extend(self.disagreements.enter(set, &entry.origin)?);
                    if let Some(text) = advice::for_accepted(set) {
                        *advice = Some(text.to_owned());
                        if !std::mem::replace(&mut self.has_doubted_scheme, true) {
                            let doubt =
                                format!("Sets like this one merge by their match key. {text}");
                            warnings.push(WarningCode::SchemeInDoubt.saying(doubt));
                        }
                    }
                }
                Err(_) if entry.marc().is_some() => {}
                Err(_) if entry.xml().is_some() => {
                    *advice = advice::for_transformed(&entry.text, self.scheme)
                }
                Err(_) => *advice = advice::for_set(&entry.text, self.scheme),
            },
            Meaning::Delete { request, .. } => {
                if let DeleteSubject::Hrid(hrid) = &request.subject {
                    warnings.extend(hrids::space_around(RecordKind::Instance, hrid.as_str()));
                }
            }
            Meaning::Unusable(_) | Meaning::Nothing => {}
        }
        if let Meaning::Set(submission) = meaning {
            warnings.extend(self.register.enter(submission, entry)?);
        }
        Ok(())
    }

    fn delete(&self, source: &RawValue, entry: &Entry, hint: &mut Option<String>) -> Meaning {
        let body = self.envelope.1.standalone(source.to_owned()).get().to_owned();
        let fault = match self.parser.delete(source.get(), &self.envelope.1) {
            Ok(request) if request.subject.names_nothing() => {
                let hints: String =
                    request.slips.sentences().map(|slip| format!(" {slip}")).collect();
                let key = if self.scheme == Scheme::Hrid { "hrid" } else { "localIdentifier" };
                format!("the delete has no identifier: {key} is missing or empty.{hints}")
            }
            Ok(request) => {
                let earlier = self.register.before_delete(&request.subject);
                let elsewhere = Takers::of(entry, earlier, self.scheme);
                return Meaning::Delete {
                    request: DeleteRequest { elsewhere, ..request }.into(),
                    body,
                };
            }
            Err(error) => format!("malformed delete: {error}"),
        };
        *hint = advice::for_delete(&body, self.scheme).map(str::to_owned);
        Meaning::Unusable(fault)
    }
}
