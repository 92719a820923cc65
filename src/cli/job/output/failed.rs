//! The file of `--failed`: entries that can be corrected and loaded again, in the form that they came in.

use std::{
    fs::File,
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::files;
use crate::input::{
    Entry, Form, marc,
    table::{Writer, is_workbook_name},
    xml,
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
    Marc(marc::Writer<File>),
    Xml(xml::Writer<File>),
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
                let file = self.file.try_clone()?;
                self.content = match &entry.form {
                    Form::Json => Content::Lines,
                    Form::Row(row) => Content::Table(Writer::like(row, file, &self.path)?),
                    Form::Marc(source) => Content::Marc(marc::Writer::start(source.syntax, file)?),
                    Form::Xml(_) => Content::Xml(xml::Writer::new(file)),
                };
            }
            match (&mut self.content, &entry.form) {
                (Content::Lines, Form::Json) => lines.extend(entry.to_line()),
                (Content::Table(writer), Form::Row(row)) => writer.give_back(row)?,
                (Content::Marc(writer), Form::Marc(source)) if writer.syntax == source.syntax => {
                    writer.give_back(source)?
                }
                (Content::Xml(writer), Form::Xml(source)) => writer.add(&source.record)?,
                _ => {
                    return Err(io::Error::other(
                        "--failed cannot hold entries of several formats",
                    ));
                }
            }
        }
        match &mut self.content {
            Content::Table(writer) => writer.flush(),
            _ => self.file.write_all(&lines),
        }
    }

    pub(super) fn finish(self) -> io::Result<()> {
        match self.content {
            Content::Table(writer) => writer.finish(),
            Content::Marc(writer) => writer.finish(),
            Content::Xml(writer) => writer.finish(),
            Content::Nothing | Content::Lines => Ok(()),
        }
    }
}
