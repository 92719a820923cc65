//! The rows of a CSV or TSV file.
//!
//! A lenient reader lets one stray quotation mark swallow the rows after it, and passes over blank
//! ones without counting them. So each quoted cell is checked here before it is believed.

use std::io::{self, Read};

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::cell::{Cell, Form};

pub(super) const DELIMITERS: [u8; 4] = *b",;\t|";
const LONGEST_ROW: usize = 1 << 20;
const BOM: &[u8] = "\u{feff}".as_bytes();

pub(super) struct Delimited<R> {
    source: R,
    /// From `at` on, it has the next row in full.
    window: Vec<u8>,
    at: usize,
    is_drained: bool,
    delimiter: u8,
    quoted: Reader,
    unquoted: Vec<u8>,
    rows: u64,
}

/// The delimiter that a first line such as `sep=;` names, and the length of that line.
pub(super) fn declared(start: &[u8]) -> Option<(u8, usize)> {
    let end = start.iter().position(is_line_end)?;
    let line = start[..end].strip_prefix(BOM).unwrap_or(&start[..end]);
    let line = line.strip_prefix(b"\"").unwrap_or(line);
    let (word, rest) = line.split_at_checked(4)?;
    let delimiter = if rest.starts_with(br"\t") { b'\t' } else { *rest.first()? };
    (word.eq_ignore_ascii_case(b"sep=") && delimiter.is_ascii() && delimiter != b'"')
        .then(|| (delimiter, end + line_end(&start[end..])))
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

fn line_end(rest: &[u8]) -> usize {
    if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) }
}

impl<R: Read> Delimited<R> {
    pub(super) fn new(source: R, delimiter: u8) -> Self {
        Self {
            source,
            window: Vec::new(),
            at: 0,
            is_drained: false,
            delimiter,
            quoted: ReaderBuilder::new().delimiter(delimiter).build(),
            unquoted: vec![0; LONGEST_ROW],
            rows: 0,
        }
    }

    fn row(&mut self) -> io::Result<Option<Vec<Cell>>> {
        if !self.is_drained && self.window.len() - self.at <= LONGEST_ROW {
            self.window.drain(..self.at);
            self.at = 0;
            let wanted = 2 * LONGEST_ROW;
            self.is_drained =
                self.source.by_ref().take(wanted as u64).read_to_end(&mut self.window)? < wanted;
        }
        if self.window[self.at..].starts_with(BOM) {
            self.at += BOM.len();
        }
        // What ends a file of MS-DOS.
        if matches!(self.window[self.at..], [] | [0x1a]) {
            return Ok(None);
        }
        let (start, mut cells) = (self.at, Vec::new());
        loop {
            cells.push(self.quoted_cell().unwrap_or_else(|| self.plain_cell()));
            if self.at - start >= LONGEST_ROW {
                return Err(io::Error::other("a row is longer than 1 MiB"));
            }
            if self.window.get(self.at) != Some(&self.delimiter) {
                self.at += line_end(&self.window[self.at..]);
                return Ok(Some(cells));
            }
            self.at += 1;
        }
    }

    /// `None` unless the cell is quoted, and soundly so.
    fn quoted_cell(&mut self) -> Option<Cell> {
        let rest = &self.window[self.at..];
        let padding =
            rest.iter().take_while(|byte| **byte == b' ' && self.delimiter != b' ').count();
        let rest = Some(&rest[padding..]).filter(|rest| rest.starts_with(b"\""))?;
        self.quoted.reset();
        let (result, read, written) = self.quoted.read_field(rest, &mut self.unquoted);
        let end = match result {
            ReadFieldResult::Field { .. } => read - 1,
            ReadFieldResult::InputEmpty if self.is_drained => read,
            _ => return None,
        };
        let raw = rest[..end].trim_ascii_end();
        let inner = raw[1..].strip_suffix(b"\"")?;
        let mut runs = inner.split(|byte| *byte != b'"');
        runs.all(|quotes| quotes.len() % 2 == 0).then(|| {
            self.at += padding + end;
            Cell { text: self.unquoted[..written].to_vec(), form: self.form_of_text() }
        })
    }

    /// As it stands, such as `"Rain" and other stories`.
    fn plain_cell(&mut self) -> Cell {
        let rest = &self.window[self.at..];
        let end = rest.iter().position(|byte| *byte == self.delimiter || is_line_end(byte));
        let text = rest[..end.unwrap_or(rest.len())].to_vec();
        self.at += text.len();
        let is_unclosed = text.trim_ascii_start().starts_with(b"\"")
            && text.iter().filter(|byte| **byte == b'"').count() % 2 == 1;
        Cell { text, form: if is_unclosed { Form::Unclosed } else { self.form_of_text() } }
    }

    /// For the cell that has just been read.
    fn form_of_text(&self) -> Form {
        if self.at == self.window.len() { Form::Unended } else { Form::Text }
    }
}

impl<R: Read> Iterator for Delimited<R> {
    type Item = io::Result<(u64, Vec<Cell>)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.rows += 1;
        self.row().map(|cells| Some((self.rows, cells?))).transpose()
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

    use super::*;

    const AWKWARD: &str = "[a\",; \r\n]{0,6}";

    fn read(text: &[u8]) -> Vec<Vec<Vec<u8>>> {
        let rows = Delimited::new(text, b',').map(|row| row.unwrap().1);
        rows.map(|cells| cells.into_iter().map(|cell| cell.text).collect()).collect()
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn what_a_csv_writer_writes_is_read_back(rows in vec(vec(AWKWARD, 1..4), 1..4), is_crlf: bool) {
            let end = if is_crlf { csv::Terminator::CRLF } else { csv::Terminator::Any(b'\n') };
            let mut writer = csv::WriterBuilder::new().flexible(true).terminator(end).from_writer(Vec::new());
            rows.iter().for_each(|row| writer.write_record(row).unwrap());
            let expected = Vec::from_iter(rows.iter().map(|row| Vec::from_iter(row.iter().map(|cell| cell.as_bytes().to_vec()))));
            prop_assert_eq!(read(&writer.into_inner().unwrap()), expected);
        }

        #[test]
        fn no_text_is_lost_however_broken_the_quoting(pieces in vec(AWKWARD, 0..8)) {
            let text = pieces.concat();
            let letters = read(text.as_bytes()).concat().concat().into_iter().filter(|byte| *byte == b'a');
            prop_assert_eq!(letters.count(), text.matches('a').count());
        }
    }
}
