//! The records of one MARC file, converted on all cores and given in their order.

use std::{
    io,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use super::{
    census::{Census, Ordinal},
    converter::{Converted, Converter},
    items::Unmapped,
    read::{Raw, Splitter, Syntax},
    sequence::{Findings, Finished, Sequence},
    text::{Evidence, Legacy, Presumption},
};
use crate::input::{
    decode::{Source, peek},
    json::JsonFile,
    parallel::Parallel,
    place::Start,
};

/// Enough to tell MARC-8 from a code page, in a file that has few accents.
const SAMPLE: usize = 1 << 20;

pub(in crate::input) struct MarcFile {
    pub(in crate::input) syntax: Syntax,
    presumption: Presumption,
    /// Until it is known how to convert them.
    records: Option<Splitter>,
    /// That of its first record.
    first: Ordinal,
    running: Option<(Parallel<Converted>, Sequence)>,
}

/// How the MARC files of a load are converted, and what they have shown.
#[derive(Clone)]
pub(crate) struct Conversion {
    converter: Arc<Converter>,
    findings: Arc<Mutex<Findings>>,
    census: Option<Arc<Census>>,
}

impl Conversion {
    pub(crate) fn new(converter: Converter) -> io::Result<Self> {
        let census =
            converter.deriver.as_ref().map(|_| Census::open(&converter.own_prefix).map(Arc::new));
        Ok(Self {
            census: census.transpose()?,
            converter: converter.into(),
            findings: Arc::default(),
        })
    }

    /// Whether all files must be surveyed before the first is converted.
    pub(in crate::input) fn needs_survey(&self) -> bool {
        self.census.is_some()
    }

    /// The codes that the profile lacks, and a doubt about the profile as a whole.
    pub(crate) fn findings(&self) -> (Unmapped, Option<String>) {
        let findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        (findings.unmapped.clone(), findings.doubt_about(&self.converter))
    }

    /// Whether a record could not be read far enough to tell its items.
    pub(crate) fn has_gaps(&self) -> bool {
        self.census.as_ref().is_some_and(|own| own.has_gaps())
    }
}

impl MarcFile {
    pub(in crate::input) fn open(
        syntax: Syntax,
        source: Source,
        legacy: Legacy,
        records_read: Arc<AtomicU64>,
    ) -> io::Result<Self> {
        let (start, source) = peek(source, SAMPLE, |_| syntax == Syntax::Xml)?;
        let count = move |_: &io::Result<Raw>| _ = records_read.fetch_add(1, Ordering::Relaxed);
        let records = syntax.splitter(source).map(|all| Box::new(all.inspect(count)) as Splitter);
        Ok(Self {
            syntax,
            presumption: Presumption { legacy, evidence: Evidence::of(&start) },
            records,
            first: 1,
            running: None,
        })
    }

    pub(in crate::input) fn in_json(mut file: JsonFile) -> Self {
        let records = std::iter::from_fn(move || file.next().transpose()).map(|own| {
            own.map(|(piece, _)| {
                let fault = piece.fault.map(|fault| match memchr::memmem::find_iter(&piece.text, b"\"leader\"").count() {
                    0 | 1 => fault,
                    count => format!("{fault}. It cannot be told from the {} after it, which are not read either", count - 1),
                });
                Raw { bytes: piece.text, start: Start::StartLine(piece.line), fault }
            })
        });
        Self {
            syntax: Syntax::Json,
            presumption: Presumption::default(),
            records: Some(Box::new(records)),
            first: 1,
            running: None,
        }
    }

    /// Enters its records in the census, from where they are then read.
    pub(in crate::input) fn survey(
        &mut self,
        name: &str,
        conversion: &Conversion,
    ) -> io::Result<()> {
        let Some(census) = conversion.census.clone() else { return Ok(()) };
        let Some(records) = self.records.take() else { return Ok(()) };
        let (converter, syntax, presumption) =
            (conversion.converter.clone(), self.syntax, self.presumption);
        let glance = move |raw| (converter.glance(&raw, syntax, presumption), raw);
        let (mut glances, mut count) = (Parallel::start(records, |raw| raw.bytes.len(), glance), 0);
        while let Some((glance, raw)) = glances.next()? {
            self.first = census.enter(name, count + 1, &raw, &glance)? - count.cast_signed();
            count += 1;
        }
        self.records = Some(Box::new(
            (self.first..self.first + count.cast_signed()).map(move |own| census.raw(own)),
        ));
        Ok(())
    }

    pub(in crate::input) fn next(
        &mut self,
        conversion: &Conversion,
    ) -> io::Result<Option<Finished>> {
        if let Some(records) = self.records.take() {
            let Conversion { converter, findings, census } = conversion.clone();
            let sequence = Sequence::new(converter.clone(), findings, census, self.first);
            let (syntax, presumption) = (self.syntax, self.presumption);
            let numbered = (1..).zip(records).map(|(number, raw)| raw.map(|raw| (number, raw)));
            let convert = move |(number, raw)| converter.convert(number, raw, syntax, presumption);
            self.running = Some((
                Parallel::start(numbered, |(_, raw): &(u64, Raw)| raw.bytes.len(), convert),
                sequence,
            ));
        }
        let Some((converted, sequence)) = &mut self.running else { return Ok(None) };
        loop {
            let next = converted.next()?;
            let has_ended = next.is_none();
            match sequence.advance(next)? {
                None if !has_ended => {}
                finished => return Ok(finished),
            }
        }
    }
}
