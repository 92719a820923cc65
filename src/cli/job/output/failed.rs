//! The file of `--failed`: entries that can be corrected and loaded again, in the form that they came in.

use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::files;
use crate::input::{
    Entry,
    table::{Writer, is_workbook_name},
};

pub(super) struct Failed {
    path: PathBuf,
    file: File,
    content: Content,
}

enum Content {
    Nothing,
    Lines,
    Table(Writer<File>),
}

impl Failed {
    /// A load that resumes adds to what its first part has left, unless that is a workbook.
    pub(super) fn open(path: &Path, resumes: bool) -> io::Result<Self> {
        let file = files::open(path, resumes && !is_workbook_name(path))?;
        Ok(Self { path: path.to_owned(), file, content: Content::Nothing })
    }

    pub(super) fn add<'a>(&mut self, entries: impl Iterator<Item = &'a Entry>) -> io::Result<()> {
        let mut lines = Vec::new();
        for entry in entries {
            if let Content::Nothing = self.content {
                self.content = match &entry.row {
                    Some(row) => {
                        Content::Table(Writer::like(row, self.file.try_clone()?, &self.path)?)
                    }
                    None => Content::Lines,
                };
            }
            match (&mut self.content, &entry.row) {
                (Content::Table(writer), Some(row)) => writer.give_back(row)?,
                (Content::Lines, None) => lines.extend(entry.to_line()),
                _ => {
                    return Err(io::Error::other("--failed cannot hold both rows and record sets"));
                }
            }
        }
        match &mut self.content {
            Content::Table(writer) => writer.flush(),
            Content::Nothing | Content::Lines => self.file.write_all(&lines),
        }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        match self.content {
            Content::Table(writer) => writer.finish(),
            Content::Nothing | Content::Lines => Ok(()),
        }
    }
}
