//! Input files, read by their content and as a stream.

mod decode;
mod entry;
mod file;
pub(crate) mod interpret;
mod json;
mod kind;
pub(crate) mod link_log;
pub(crate) mod marc;
mod parallel;
mod place;
mod stream;
pub(crate) mod table;
pub(crate) mod xml;

use std::{
    collections::VecDeque,
    fs::File,
    io::{self, Read, Seek},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use encoding_rs::Encoding;

use self::{
    decode::Source,
    file::{Format, InputFile},
    marc::{Conversion, Legacy, Syntax},
};
pub(crate) use self::{
    entry::{Content, Entry, Form, Origin, on_one_line},
    kind::{Stranger, ZIP_MAGIC},
};
use crate::model::{parse::Envelope, record::Record};

#[derive(Debug, thiserror::Error)]
#[error("cannot read {place}: {source}")]
pub(crate) struct InputError {
    place: String,
    source: io::Error,
}

#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub(crate) encoding: Legacy,
    pub(crate) tables: table::Settings,
    /// With one, every file is XML for it, also MARCXML.
    pub(crate) pipeline: Option<Arc<xml::Pipeline>>,
    /// The instructions for every entry, below its own and its batch's.
    pub(crate) defaults: Record,
}

/// The entries of several files, one after the other.
#[derive(Default)]
pub(crate) struct Input {
    files: VecDeque<PathBuf>,
    /// The first is being read. There are more only after a survey.
    opened: VecDeque<InputFile>,
    awaits_survey: bool,
    settings: Settings,
    /// The envelope of the latest entry, without and with the defaults.
    envelope: Option<(Option<Arc<str>>, Arc<str>)>,
    pub(crate) extent: Extent,
    /// Of the files that could be looked at so far.
    formats: Vec<Format>,
    conversion: Option<Conversion>,
}

/// How much there is to read, and how far the reading is.
#[derive(Clone, Default)]
pub(crate) struct Extent {
    /// Before decompression, to go with `size`.
    pub(crate) bytes_read: Arc<AtomicU64>,
    pub(crate) entries_read: Arc<AtomicU64>,
    /// `None` if some of it is a pipe or a workbook, whose bytes tell nothing of the progress.
    pub(crate) size: Option<u64>,
}

impl InputError {
    pub(crate) fn cause(&self) -> &io::Error {
        &self.source
    }
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Input {
    /// Fails at once for a file that is missing or of the wrong kind, rather than hours into the load.
    pub(crate) fn open(files: &[PathBuf], settings: Settings) -> Result<Self, InputError> {
        let check = |path: &PathBuf| {
            check(path, &settings).map_err(|source| InputError { place: name(path), source })
        };
        let checked = files.iter().map(check).collect::<Result<Vec<_>, _>>()?;
        let size = |own: &Option<(Format, u64)>| {
            own.filter(|(format, _)| *format != Format::Workbook).map(|(_, size)| size)
        };
        let mut input = Self {
            files: files.iter().cloned().collect(),
            opened: VecDeque::new(),
            awaits_survey: false,
            settings,
            envelope: None,
            extent: Extent { size: checked.iter().map(size).sum(), ..Extent::default() },
            formats: checked.iter().flatten().map(|(format, _)| *format).collect(),
            conversion: None,
        };
        // A pipe can be read only once, so this is its check.
        input.open_next()?;
        input.formats.extend(input.opened.front().map(|file| file.format));
        Ok(input)
    }

    /// One file of XML that is no file of this machine's.
    pub(crate) fn of_text(
        name: &str,
        text: &xml::Text,
        pipeline: xml::Pipeline,
    ) -> Result<Self, InputError> {
        let file = InputFile::of_text(name.into(), Box::new(text.reader()), pipeline)
            .map_err(|source| InputError { place: name.to_owned(), source })?;
        Ok(Self { formats: vec![file.format], opened: [file].into(), ..Self::default() })
    }

    pub(crate) fn has_tables(&self) -> bool {
        self.formats.iter().any(|format| matches!(format, Format::Delimited | Format::Workbook))
    }

    pub(crate) fn has_marc(&self) -> bool {
        self.marc_syntaxes().next().is_some()
    }

    /// One for each MARC file.
    pub(crate) fn marc_syntaxes(&self) -> impl Iterator<Item = Syntax> {
        self.formats.iter().filter_map(|format| match format {
            Format::Marc(syntax) => Some(*syntax),
            _ => None,
        })
    }

    /// It comes after opening, since it depends on what the files are and on the target.
    pub(crate) fn convert_marc_by(&mut self, conversion: Conversion) {
        self.awaits_survey = conversion.needs_survey();
        self.conversion = Some(conversion);
    }

    pub(crate) fn has_xml(&self) -> bool {
        self.formats.contains(&Format::Xml)
    }

    /// Of a harvest, as far as they have been read.
    pub(crate) fn pages(&self) -> Option<Arc<xml::Pages>> {
        self.settings.pipeline.as_ref().map(|own| own.pages.clone())
    }

    pub(crate) fn has_json(&self) -> bool {
        self.formats.contains(&Format::Json)
    }

    pub(crate) fn defaults(&self) -> &Record {
        &self.settings.defaults
    }

    /// Those of XML are held back, so that their listing has the records which fail after them.
    pub(crate) fn entries_to_load(mut self) -> impl Iterator<Item = Result<Entry, InputError>> {
        let mut lookahead =
            (self.settings.pipeline.is_some() || self.has_xml()).then(xml::Lookahead::default);
        std::iter::from_fn(move || match &mut lookahead {
            Some(lookahead) => lookahead.next(|| self.next()).transpose(),
            None => self.next().transpose(),
        })
    }

    pub(crate) fn next(&mut self) -> Result<Option<Entry>, InputError> {
        if std::mem::take(&mut self.awaits_survey) {
            self.survey()?;
        }
        while let Some(file) = self.opened.front_mut() {
            let next = file
                .next(self.conversion.as_ref())
                .map_err(|source| InputError { place: file.origin().to_string(), source })?;
            if let Some(entry) = next {
                return Ok(Some(self.with_defaults(entry)));
            }
            self.opened.pop_front();
            if self.opened.is_empty() {
                self.open_next()?;
            }
        }
        Ok(None)
    }

    fn survey(&mut self) -> Result<(), InputError> {
        while let Some((file, conversion)) = self.opened.back_mut().zip(self.conversion.as_ref()) {
            file.survey(conversion)
                .map_err(|source| InputError { place: file.origin().to_string(), source })?;
            if self.files.is_empty() {
                break;
            }
            self.open_next()?;
        }
        Ok(())
    }

    /// They become part of the envelope, so that an entry keeps them wherever it is written or sent.
    fn with_defaults(&mut self, entry: Entry) -> Entry {
        if self.settings.defaults.is_empty() {
            return entry;
        }
        let known = self.envelope.take().filter(|(own, _)| *own == entry.envelope);
        let (_, filled) = self.envelope.insert(known.unwrap_or_else(|| {
            let filled =
                Envelope::with_defaults(entry.envelope.as_deref(), &self.settings.defaults);
            (entry.envelope.clone(), filled.into())
        }));
        Entry { envelope: Some(filled.clone()), ..entry }
    }

    fn open_next(&mut self) -> Result<(), InputError> {
        let Some(path) = self.files.pop_front() else { return Ok(()) };
        let Extent { bytes_read, entries_read, .. } = self.extent.clone();
        let start = || {
            let source = Box::new(Counted { source: open(&path)?, bytes: bytes_read });
            InputFile::open(name(&path).into(), source, &self.settings, entries_read)
        };
        let file = start().map_err(|source| InputError { place: name(&path), source })?;
        self.opened.push_back(file);
        Ok(())
    }
}

/// The whole of a short text, such as a file of instructions.
pub(crate) fn read_text(
    path: &Path,
    encoding: Option<&'static Encoding>,
) -> Result<String, InputError> {
    const LONGEST: u64 = 16 << 20;
    let read = || {
        let mut bytes = Vec::new();
        decode::as_text(open(path)?, encoding, "It should be plain text.")?
            .take(LONGEST + 1)
            .read_to_end(&mut bytes)?;
        match str::from_utf8(&bytes) {
            _ if bytes.len() as u64 > LONGEST => Err(io::Error::other("it is longer than 16 MiB")),
            Ok(text) => Ok(text.trim_start_matches('\u{feff}').to_owned()),
            Err(error) => {
                let line = 1 + memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count();
                Err(io::Error::other(format!(
                    "line {line} is not valid UTF-8. Save the file as UTF-8"
                )))
            }
        }
    };
    read().map_err(|source| InputError { place: name(path), source })
}

fn open(path: &Path) -> io::Result<Source> {
    match path {
        _ if is_standard_input(path) => Ok(Box::new(io::stdin())),
        _ if path.is_dir() => Err(io::Error::other("it is a folder")),
        _ => Ok(Box::new(File::open(path)?)),
    }
}

pub(crate) fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// Looks at the start of a file, and gives its format and size. `None` for a pipe.
fn check(path: &Path, settings: &Settings) -> io::Result<Option<(Format, u64)>> {
    if is_standard_input(path) {
        return Ok(None);
    }
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        return Err(io::Error::other("it is a folder"));
    }
    if !metadata.is_file() {
        return Ok(None);
    }
    let mut file = File::open(path)?;
    let format =
        InputFile::open(Arc::default(), Box::new(file.try_clone()?), settings, Arc::default())?
            .format;
    // On some systems, all who open `/dev/stdin` share its position.
    file.rewind()?;
    Ok(Some((format, metadata.len())))
}

struct Counted {
    source: Source,
    bytes: Arc<AtomicU64>,
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.source.read(buffer)?;
        self.bytes.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}
