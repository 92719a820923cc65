//! Input files, read by their content and as a stream.

mod decode;
mod json;
mod kind;
pub(crate) mod link_log;

use std::{
    collections::VecDeque,
    fmt,
    fs::File,
    io::{self, Read, Seek},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use encoding_rs::Encoding;
use serde::Serialize;
use serde_json::value::RawValue;

pub(crate) use self::kind::Stranger;
use self::{
    decode::Source,
    json::{InputFile, Piece},
};
use crate::model::parse::Members;

/// A set or a delete, or what was meant as one.
pub(crate) struct Entry {
    pub(crate) origin: Origin,
    /// As it stands in the file, in UTF-8 as far as it could be decoded.
    pub(crate) text: Vec<u8>,
    /// What its batch has beside the sets, as a JSON object on one line.
    pub(crate) envelope: Option<Arc<str>>,
    fault: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Origin {
    pub(crate) file: Arc<str>,
    pub(crate) line: u64,
}

pub(crate) enum Content<'a> {
    Set(&'a RawValue),
    Delete(&'a RawValue),
    Broken(String),
}

#[derive(Debug, thiserror::Error)]
#[error("cannot read {place}: {source}")]
pub(crate) struct InputError {
    place: String,
    source: io::Error,
}

impl Entry {
    pub(crate) fn content(&self) -> Content<'_> {
        let text = match (str::from_utf8(&self.text), &self.fault) {
            (Ok(text), None) => text,
            (Ok(_), Some(fault)) => return Content::Broken(fault.clone()),
            (Err(error), _) => {
                return Content::Broken(format!(
                    "not valid UTF-8 or UTF-16 at byte {}. If the file is in a legacy code page, \
                     name it with --encoding, as in --encoding windows-1252",
                    error.valid_up_to() + 1
                ));
            }
        };
        let Members(members) = serde_json::from_str(text).unwrap_or_default();
        let member = |name| members.iter().find(|(key, _)| key == name).map(|(_, value)| *value);
        match (member("delete"), serde_json::from_str(text)) {
            (Some(request), _) if members.len() == 1 => Content::Delete(request),
            // Whatever else it has, such as a protection, would be overlooked.
            (Some(_), _) if member("instance").is_none() => Content::Broken(
                "a delete must have everything inside `delete`, and nothing beside it".to_owned(),
            ),
            (_, Ok(set)) => Content::Set(set),
            (_, Err(error)) => Content::Broken(format!("not valid JSON: {error}")),
        }
    }

    pub(crate) fn is_json(&self) -> bool {
        self.fault.is_none()
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}", self.file, self.line)
    }
}

/// The entries of several files, one after the other.
pub(crate) struct Input {
    files: VecDeque<PathBuf>,
    current: Option<(Arc<str>, InputFile)>,
    encoding: Option<&'static Encoding>,
    /// Before decompression, to go with `size`.
    pub(crate) bytes_read: Arc<AtomicU64>,
    pub(crate) entries_read: Arc<AtomicU64>,
    /// `None` if some of it is a pipe.
    pub(crate) size: Option<u64>,
}

pub(crate) fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

impl Input {
    /// Fails at once for a file that is missing or of the wrong kind, rather than hours into the load.
    pub(crate) fn open(
        files: &[PathBuf],
        encoding: Option<&'static Encoding>,
    ) -> Result<Self, InputError> {
        let size = |path: &PathBuf| {
            check(path, encoding).map_err(|source| InputError { place: name(path), source })
        };
        let size = files.iter().map(size).collect::<Result<Vec<_>, _>>()?.into_iter().sum();
        let mut input = Self {
            files: files.iter().cloned().collect(),
            current: None,
            encoding,
            bytes_read: Arc::default(),
            entries_read: Arc::default(),
            size,
        };
        // A pipe can be read only once, so this is its check.
        input.open_next()?;
        Ok(input)
    }

    pub(crate) fn next(&mut self) -> Result<Option<Entry>, InputError> {
        while let Some((name, file)) = &mut self.current {
            let next = file.next().map_err(|source| InputError {
                place: format!("{name}, line {}", file.line()),
                source,
            })?;
            if let Some((Piece { line, text, fault, .. }, envelope)) = next {
                let origin = Origin { file: name.clone(), line };
                return Ok(Some(Entry { origin, text, envelope, fault }));
            }
            self.open_next()?;
        }
        Ok(None)
    }

    fn open_next(&mut self) -> Result<(), InputError> {
        self.current = None;
        let Some(path) = self.files.pop_front() else { return Ok(()) };
        let start = || {
            let source = Box::new(Counted { source: open(&path)?, bytes: self.bytes_read.clone() });
            InputFile::open(decode::as_json(source, self.encoding)?, self.entries_read.clone())
        };
        let file = start().map_err(|source| InputError { place: name(&path), source })?;
        self.current = Some((name(&path).into(), file));
        Ok(())
    }
}

fn open(path: &Path) -> io::Result<Source> {
    match path {
        _ if is_standard_input(path) => Ok(Box::new(io::stdin())),
        _ if path.is_dir() => Err(io::Error::other("it is a folder")),
        _ => Ok(Box::new(File::open(path)?)),
    }
}

fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".to_owned() } else { path.display().to_string() }
}

/// Looks at the start of a file, and gives its size. `None` for a pipe.
fn check(path: &Path, encoding: Option<&'static Encoding>) -> io::Result<Option<u64>> {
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
    InputFile::open(decode::as_json(Box::new(file.try_clone()?), encoding)?, Arc::default())?;
    // On some systems, all who open `/dev/stdin` share its position.
    file.rewind()?;
    Ok(Some(metadata.len()))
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
