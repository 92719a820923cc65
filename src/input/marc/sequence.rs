//! Finishes the sets of a file in their order, since a record may go on from the one before it.

use std::{
    io::{self, Write},
    ops::RangeInclusive,
    sync::{Arc, Mutex, PoisonError},
};

use serde_json::json;

use super::{
    census::{Census, Ordinal},
    converter::{Converted, Converter, Fate, Title},
    instructions::{Intent, Reach},
    items::{Derived, Unmapped},
    naming::Naming,
    source::Source,
};
use crate::input::place::Place;
use crate::model::failure::WarningCode;

/// What the MARC files of a load have shown so far.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) unmapped: Unmapped,
    has_titles: bool,
    has_holdings: bool,
}

pub(super) struct Sequence {
    converter: Arc<Converter>,
    findings: Arc<Mutex<Findings>>,
    /// There is one if there is a profile.
    census: Option<Arc<Census>>,
    /// It waits, since the next record may go on from it.
    held: Option<Converted>,
    /// From the first record that it goes on from, to itself.
    run: RangeInclusive<Ordinal>,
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
    /// `first` is the ordinal of the file's first record.
    pub(super) fn new(
        converter: Arc<Converter>,
        findings: Arc<Mutex<Findings>>,
        census: Option<Arc<Census>>,
        first: Ordinal,
    ) -> Self {
        Self { converter, findings, census, held: None, run: first - 1..=first - 1 }
    }

    /// Takes the next record, or `None` at the end. Returns one that is finished by that.
    pub(super) fn advance(&mut self, mut next: Option<Converted>) -> io::Result<Option<Finished>> {
        if self.census.is_none() {
            return next.map(|own| self.finish(own)).transpose();
        }
        let goes_on =
            self.held.as_mut().zip(next.as_mut()).is_some_and(|(held, next)| join(held, next));
        let finished = std::mem::replace(&mut self.held, next).map(|own| self.finish(own));
        let last = self.run.end() + 1;
        self.run = if goes_on { *self.run.start()..=last } else { last..=last };
        finished.transpose()
    }

    fn finish(&self, Converted { place, mut source, fate }: Converted) -> io::Result<Finished> {
        source.entered = self.census.clone().map(|census| (census, *self.run.end()));
        let set = match fate {
            Fate::Title(title) => Ok(self.set(title, &mut source)?),
            Fate::Fault(fault) => Err(fault),
            Fate::Nothing => Ok(Vec::new()),
        };
        Ok(Finished { place, source, set })
    }

    /// Adds the holdings to the set, if there are any.
    fn add_stock(
        &self,
        set: &mut Vec<u8>,
        title: &str,
        Derived { stock, unmapped, .. }: Derived,
        source: &mut Source,
    ) -> io::Result<Reach> {
        let Some((census, deriver)) = self.census.as_ref().zip(self.converter.deriver.as_ref())
        else {
            return Ok(Reach::Derived);
        };
        let mut findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        unmapped.into_iter().for_each(|(table, code)| findings.unmapped.count(table, code));
        findings.has_titles = true;
        findings.has_holdings |= !stock.is_empty();
        if stock.is_empty() {
            return Ok(Reach::Derived);
        }
        // An export without its items must not be taken for a library without any.
        let lacks_items = deriver.profile.has_items() && !stock.has_items();
        let mut naming = Naming::new(census, &self.converter.own_prefix, title, *self.run.end());
        set.extend(br#","holdingsRecords":"#);
        serde_json::to_writer(set, &naming.name(stock)?)?;
        source.warnings.append(&mut naming.warnings);
        let Some(other) = census.other_piece(title, &self.run)? else {
            return Ok(if lacks_items { Reach::EmptyHoldings } else { Reach::Derived });
        };
        let other = census.name(other, *self.run.end())?;
        let text = format!(
            "The number is that of {other} too, so none of the title's holdings and items are deleted."
        );
        source.warnings.push(WarningCode::RepeatedRecord.saying(text));
        Ok(Reach::Nothing)
    }

    fn set(
        &self,
        Title { id, head: mut set, intent, derived, .. }: Title,
        source: &mut Source,
    ) -> io::Result<Vec<u8>> {
        let converter = &self.converter;
        let reach = self.add_stock(&mut set, id.as_deref().unwrap_or_default(), derived, source)?;
        let reach = if intent == Intent::Replace { reach } else { Reach::Nothing };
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
fn join(earlier: &mut Converted, later: &mut Converted) -> bool {
    let (Fate::Title(old), Fate::Title(new)) = (&mut earlier.fate, &mut later.fate) else {
        return false;
    };
    let goes_on = old.id.is_some() && (&old.id, old.likeness) == (&new.id, new.likeness);
    if goes_on {
        new.derived.stock.take_in(std::mem::take(&mut old.derived.stock));
    }
    goes_on
}
