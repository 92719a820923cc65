//! Makes sure that the files that a job writes destroy nothing but our own earlier output.
//!
//! In `load --report a*.jsonl`, the shell makes the first feed the value of the flag.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use super::report;
use crate::{
    cli::{error::Error, job::Job},
    input::{ZIP_MAGIC, is_standard_input, table::is_workbook_name},
    model::encoding::GZIP_MAGIC,
};

const SAMPLE: u64 = 1024;

/// Refuses what could not be written, or only at the cost of another file. It changes nothing.
pub(in crate::cli) fn check_paths(job: &Job) -> Result<(), Error> {
    let input = |path: &PathBuf| match is_standard_input(path) {
        true => identity(Path::new("/dev/stdin")).filter(|file| file.is_file()),
        false => identity(path),
    };
    let mut taken: Vec<PathBuf> = job.files.iter().chain(&job.aids).filter_map(input).collect();
    let name = job.command.name();
    for (flag, path) in [("--state", &job.state), ("--journal", &job.journal)] {
        let Some(path) = path else { continue };
        if is_standard_input(path) || is_stream(path) || path.is_dir() {
            return Err(Error::Usage(format!("{flag} needs the name of a plain file")));
        }
        if identity(path).is_some_and(|file| taken.iter().any(|other| is_same_file(other, &file))) {
            let path = path.display();
            let text = format!(
                "{flag} names {path}, which this {name} uses otherwise. Choose another name."
            );
            return Err(Error::Usage(text));
        }
        taken.extend(identity(path));
    }
    let redirected = identity(Path::new("/dev/stdout")).filter(|file| file.is_file());
    if let Some(feed) =
        redirected.as_ref().filter(|out| taken.iter().any(|file| is_same_file(file, out)))
    {
        let text = format!("standard output goes to {}, which this {name} reads", feed.display());
        return Err(Error::Usage(text));
    }
    let may_be_failed_entries = match job.failed.as_deref().is_some_and(is_workbook_name) {
        true => |start: &[u8]| start.starts_with(ZIP_MAGIC),
        false => |start: &[u8]| !start.contains(&0) && !start.starts_with(&GZIP_MAGIC),
    };
    let outputs = [
        ("--failed", &job.failed, may_be_failed_entries as fn(&[u8]) -> bool),
        ("--report", &job.report, report::is_report),
    ];
    for (flag, path, may_be_ours) in outputs {
        let Some(path) = path else { continue };
        let refuse = |which: &str| {
            Error::Usage(format!(
                "{flag} would overwrite {}, which {which}. Choose another name.",
                path.display()
            ))
        };
        if is_standard_input(path) {
            return Err(Error::Usage(format!("{flag} needs a file's name, or /dev/stdout")));
        }
        let mut others = taken.iter().chain(redirected.as_ref().filter(|_| !is_stream(path)));
        if identity(path).is_some_and(|file| others.any(|other| is_same_file(other, &file))) {
            return Err(refuse(&format!("this {name} uses")));
        }
        taken.extend(identity(path));
        let start = try_out(path).map_err(|source| Error::Write { path: path.clone(), source })?;
        if !start.is_empty() && !may_be_ours(&start) {
            return Err(refuse("no earlier load has written"));
        }
    }
    Ok(())
}

/// The path without links, also for a file that is yet to be made.
fn identity(path: &Path) -> Option<PathBuf> {
    let unmade = || {
        let path = std::path::absolute(path).ok()?;
        let target = path.parent()?.join(path.read_link().unwrap_or_else(|_| path.clone()));
        Some(target.parent()?.canonicalize().ok()?.join(target.file_name()?))
    };
    path.canonicalize().ok().or_else(unmade)
}

/// Also under two names that are hard links.
fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let inode = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
        if inode(a).is_some() && inode(a) == inode(b) {
            return true;
        }
    }
    a == b
}

/// Fails if the file cannot be written, and else gives the start of what is there.
fn try_out(path: &Path) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    if !path.exists() {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        tempfile::tempfile_in(folder.unwrap_or(Path::new(".")))?;
    } else if !is_stream(path) {
        File::options().read(true).append(true).open(path)?.take(SAMPLE).read_to_end(&mut start)?;
    }
    Ok(start)
}

/// Such as `/dev/stdout`, which may lead to a file that the shell has opened.
fn is_stream(path: &Path) -> bool {
    let is_descriptor =
        ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|own| path.starts_with(own));
    is_descriptor || path.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Empties a file, unless it is to be added to.
pub(super) fn open(path: &Path, appends: bool) -> io::Result<File> {
    if appends || is_stream(path) {
        File::options().append(true).create(true).open(path)
    } else {
        File::create(path)
    }
}

/// Copies what a file holds to a new name beside it, and returns that. `None` if it holds nothing.
pub(super) fn set_aside(path: &Path) -> io::Result<Option<PathBuf>> {
    if is_stream(path) || !path.metadata().is_ok_and(|found| found.len() > 0) {
        return Ok(None);
    }
    let numbered = |number: u32| path.with_added_extension(format!("{number}.old"));
    let free = (1..).find(|number| numbered(*number).symlink_metadata().is_err()).unwrap_or(1);
    // A feed that fails in the same way each night leaves one copy.
    if free > 1 && have_same_content(path, &numbered(free - 1)).unwrap_or_default() {
        return Ok(Some(numbered(free - 1)));
    }
    fs::copy(path, numbered(free))?;
    File::options().append(true).open(numbered(free))?.sync_all()?;
    Ok(Some(numbered(free)))
}

fn have_same_content(a: &Path, b: &Path) -> io::Result<bool> {
    const LONGEST: u64 = 16 << 20;
    let length = a.metadata()?.len();
    Ok(length <= LONGEST && length == b.metadata()?.len() && fs::read(a)? == fs::read(b)?)
}
