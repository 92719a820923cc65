//! The records of one MARC file, converted on all cores and given in their order.

use std::{
    io,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use super::{
    converter::{Converted, Converter},
    items::Unmapped,
    read::{Raw, Splitter, Start, Syntax},
    sequence::{Findings, Finished, Sequence},
    text::{Evidence, Legacy, Presumption},
};
use crate::input::{
    decode::{Source, peek},
    json::JsonFile,
    parallel::Parallel,
};

/// Enough to tell MARC-8 from a code page, in a file that has few accents.
const SAMPLE: usize = 1 << 20;

pub(in crate::input) struct MarcFile {
    pub(in crate::input) syntax: Syntax,
    presumption: Presumption,
    /// Until it is known how to convert them.
    records: Option<Splitter>,
    running: Option<(Parallel<Converted>, Sequence)>,
}

/// How the MARC files of a load are converted, and what they have shown.
#[derive(Clone)]
pub(crate) struct Conversion {
    converter: Arc<Converter>,
    findings: Arc<Mutex<Findings>>,
}

impl Conversion {
    pub(crate) fn new(converter: Converter) -> Self {
        Self { converter: converter.into(), findings: Arc::default() }
    }

    /// The codes that the profile lacks, and a doubt about the profile as a whole.
    pub(crate) fn findings(&self) -> (Unmapped, Option<String>) {
        let findings = self.findings.lock().unwrap_or_else(PoisonError::into_inner);
        (findings.unmapped.clone(), findings.doubt_about(&self.converter))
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
            running: None,
        })
    }

    pub(in crate::input) fn in_json(mut file: JsonFile) -> Self {
        let records = std::iter::from_fn(move || file.next().transpose()).map(|own| {
            own.map(|(piece, _)| Raw {
                bytes: piece.text,
                start: Start::StartLine(piece.line),
                fault: piece.fault,
            })
        });
        Self {
            syntax: Syntax::Json,
            presumption: Presumption::default(),
            records: Some(Box::new(records)),
            running: None,
        }
    }

    pub(in crate::input) fn next(
        &mut self,
        conversion: &Conversion,
    ) -> io::Result<Option<Finished>> {
        if let Some(records) = self.records.take() {
            let (converter, syntax, presumption) =
                (conversion.converter.clone(), self.syntax, self.presumption);
            let numbered = (1..).zip(records).map(|(number, raw)| raw.map(|raw| (number, raw)));
            let convert = move |(number, raw)| converter.convert(number, raw, syntax, presumption);
            let sequence =
                Sequence::new(conversion.converter.clone(), conversion.findings.clone())?;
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
