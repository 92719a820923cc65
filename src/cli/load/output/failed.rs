//! The file of `--failed`: JSON Lines that can be corrected and loaded again.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use crate::cli::input::Entry;

pub(super) struct FailedFile(File);

impl FailedFile {
    /// A load that resumes adds to what its first part has left.
    pub(super) fn open(path: &Path, resumes: bool) -> io::Result<Self> {
        if resumes {
            File::options().append(true).create(true).open(path)
        } else {
            File::create(path)
        }
        .map(Self)
    }

    pub(super) fn add<'a>(&mut self, entries: impl Iterator<Item = &'a Entry>) -> io::Result<()> {
        let mut lines = Vec::new();
        for entry in entries.filter(|entry| !entry.text.is_empty()) {
            if entry.is_json() {
                // No string of valid JSON has a line break in it.
                lines.extend(
                    entry
                        .text
                        .split(|byte| matches!(byte, b'\n' | b'\r'))
                        .flat_map(<[u8]>::trim_ascii),
                );
            } else {
                lines.extend_from_slice(&entry.text);
            }
            lines.push(b'\n');
        }
        self.0.write_all(&lines)
    }
}
