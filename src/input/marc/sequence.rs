//! Finishes the sets of a file in their order, since their holdings depend on the records before them.

use std::{
    io::{self, Write},
    sync::{Arc, Mutex, PoisonError},
};

use serde_json::json;

use super::{
    converter::{Converted, Converter, Fate, Title},
    instructions::Reach,
    items::{Register, Unmapped},
    source::{Place, Source},
};
use crate::model::failure::WarningCode;

/// What the MARC files of a load have shown so far.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) unmapped: Unmapped,
    has_titles: bool,
    has_holdings: bool,
}

pub(super) struct Sequence {
    pub(super) converter: Arc<Converter>,
    findings: Arc<Mutex<Findings>>,
    register: Register,
    /// It waits, since the next record may go on from it.
    held: Option<Converted>,
}

pub(in crate::input) struct Finished {
    pub(in crate::input) place: Place,
    pub(in crate::input) source: Source,
    /// Empty if there is nothing to load.
    pub(in crate::input) set: Result<Vec<u8>, String>,
}

impl Findings {
    /// Says so if a profile has found nothing, since it is probably another system's.
    pub(super) fn doubt_about(&self, converter: &Converter) -> Option<String> {
        let profile =
            &converter.deriver.as_ref().filter(|_| self.has_titles && !self.has_holdings)?.profile;
        Some(format!(
            "No record has the fields that the profile {} reads: {}.",
            profile.name,
            profile.tags()
        ))
    }
}

impl Sequence {
    pub(super) fn new(
        converter: Arc<Converter>,
        findings: Arc<Mutex<Findings>>,
    ) -> io::Result<Self> {
        Ok(Self {
            converter,
            findings,
            register: Register::open().map_err(io::Error::other)?,
            held: None,
        })
    }

    /// Takes the next record, or `None` at the end. Returns one that is finished by that.
    pub(super) fn advance(&mut self, mut next: Option<Converted>) -> io::Result<Option<Finished>> {
        if self.converter.deriver.is_none() {
            return next.map(|own| self.finish(own)).transpose();
        }
        if let Some((held, next)) = self.held.as_mut().zip(next.as_mut()) {
            join(held, next);
        }
        std::mem::replace(&mut self.held, next).map(|own| self.finish(own)).transpose()
    }

    fn finish(&self, Converted { place, mut source, fate }: Converted) -> io::Result<Finished> {
        let set = match fate {
            Fate::Title(title) => Ok(self.set(title, &place, &mut source)?),
            Fate::Fault(fault) => Err(fault),
            Fate::Nothing => Ok(Vec::new()),
        };
        Ok(Finished { place, source, set })
    }

    fn set(
        &self,
        Title { id, head: mut set, intent, derived, .. }: Title,
        place: &Place,
        source: &mut Source,
    ) -> io::Result<Vec<u8>> {
        let (converter, mut reach) = (&self.converter, Reach::Derived);
        if let Some(deriver) = &converter.deriver {
            let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
            derived
                .unmapped
                .into_iter()
                .for_each(|(table, code)| findings.unmapped.count(table, code));
            findings.has_titles = true;
            findings.has_holdings |= !derived.stock.is_empty();
            if !derived.stock.is_empty() {
                let mut naming = self.register.naming(
                    &converter.own_prefix,
                    id.as_deref().unwrap_or_default(),
                    place.record,
                );
                let earlier =
                    naming.earlier_record().map_err(io::Error::other)?.filter(|_| id.is_some());
                // An export without its items must not be taken for a library without any.
                if earlier.is_some() || (deriver.profile.has_items() && !derived.stock.has_items())
                {
                    reach = Reach::Nothing;
                }
                set.extend(br#","holdingsRecords":"#);
                serde_json::to_writer(
                    &mut set,
                    &naming.name(derived.stock).map_err(io::Error::other)?,
                )?;
                source.warnings.append(&mut naming.warnings);
                source.warnings.extend(earlier.map(|record| {
                    WarningCode::RepeatedRecord.saying(format!("Record {record} has the same number, so this one deletes none of its holdings and items."))
                }));
            }
        }
        write!(set, r#","processing":{{{}"#, converter.instructions.members(intent, reach))?;
        if let Some(library) = &converter.library {
            let [institution, kind, id] =
                [json!(library.institution), json!(library.identifier_type), json!(id)];
            write!(
                set,
                r#","institutionId":{institution},"identifierTypeId":{kind},"localIdentifier":{id}"#
            )?;
        }
        set.extend(b"}}");
        Ok(set)
    }
}

/// Systems repeat a record whose items do not fit in one. The last part then lists them all.
fn join(earlier: &mut Converted, later: &mut Converted) {
    let (Fate::Title(old), Fate::Title(new)) = (&mut earlier.fate, &mut later.fate) else { return };
    if old.id.is_none() || (&old.id, old.likeness) != (&new.id, new.likeness) {
        return;
    }
    if new.derived.stock.take_in(&std::mem::take(&mut old.derived.stock)) {
        // Loaded without them, it would delete their items.
        let own = earlier.source.parts.last().cloned().into_iter().collect();
        later.source.parts.splice(..0, std::mem::replace(&mut earlier.source.parts, own));
    }
}
