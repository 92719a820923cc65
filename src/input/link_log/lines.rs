//! The lines that the gateway wrote, without what a collector of logs has put around them.

use std::{
    collections::VecDeque,
    io::{self, BufRead, BufReader, Cursor, Read},
    iter,
    sync::LazyLock,
};

use regex::bytes::Regex;
use serde_json::Value;

use crate::{
    input::decode::Source,
    model::{
        authority::LinkEvent,
        record::{Properties, Record},
    },
};

/// A longer line comes in pieces.
const LONGEST_LINE: usize = 16 << 20;
/// Where Docker and journald put a line.
const WRAPPERS: [&str; 2] = ["log", "MESSAGE"];

/// How a line of the log and a result begin. After one that was cut off, that is in mid-line.
static STARTS: LazyLock<Result<Regex, regex::Error>> =
    LazyLock::new(|| Regex::new(r#"\{"timestamp":"|\{"dryRun":(?:true|false),"target":"#));
/// A line that may be within another, as a string.
static WRAPPED: LazyLock<Result<Regex, regex::Error>> =
    LazyLock::new(|| Regex::new(r#"^\{"log":|"MESSAGE" ?:|\\"authority link\\""#));

pub(super) struct Line {
    pub(super) number: u64,
    pub(super) text: Vec<u8>,
}

impl Line {
    fn begins_anew(&self) -> bool {
        STARTS.iter().any(|starts| starts.find(&self.text).is_some_and(|own| own.start() == 0))
    }
}

pub(super) struct Lines {
    source: BufReader<Source>,
    ahead: VecDeque<Line>,
    /// That of the next byte.
    pub(super) number: u64,
    last_byte: u8,
}

impl Lines {
    pub(super) fn new(source: Source) -> Self {
        Self { source: BufReader::new(source), ahead: VecDeque::new(), number: 1, last_byte: 0 }
    }

    pub(super) fn next(&mut self) -> io::Result<Option<Line>> {
        if self.ahead.is_empty() {
            let text = self.read_line()?;
            let text = unwrapped(&text).unwrap_or(text);
            let starts =
                STARTS.iter().flat_map(|starts| starts.find_iter(&text)).map(|own| own.start());
            let cuts = Vec::from_iter(
                iter::once(0).chain(starts.filter(|at| *at > 0)).chain([text.len()]),
            );
            let pieces = cuts.windows(2).map(|ends| text[ends[0]..ends[1]].to_vec());
            let number = self.number;
            self.ahead
                .extend(pieces.filter(|text| !text.is_empty()).map(|text| Line { number, text }));
        }
        Ok(self.ahead.pop_front())
    }

    /// Empty only at the end. Its own end is left for the next call.
    fn read_line(&mut self) -> io::Result<Vec<u8>> {
        let mut line = Vec::new();
        while line.len() < LONGEST_LINE {
            let buffer = self.source.fill_buf()?;
            let length = match (buffer.iter().position(|byte| b"\r\n".contains(byte)), buffer) {
                (Some(0), &[end, ..]) if line.is_empty() => {
                    self.number += u64::from([self.last_byte, end] != *b"\r\n");
                    1
                }
                (Some(0), _) | (_, []) => break,
                (end, _) => {
                    line.extend(&buffer[..end.unwrap_or(buffer.len())]);
                    end.unwrap_or(buffer.len())
                }
            };
            self.last_byte = buffer[length - 1];
            self.source.consume(length);
        }
        Ok(line)
    }

    /// Reads straight on from `first`, up to the next line that begins something else.
    pub(super) fn run_on<T>(&mut self, first: Line, read: impl FnOnce(&mut dyn Read) -> T) -> T {
        let mut run = Run { lines: self, number: first.number, text: Cursor::new(first.text) };
        let result = read(&mut run);
        let (number, rest) =
            (run.number, run.text.get_ref()[run.text.position() as usize..].to_vec());
        if !rest.is_empty() {
            self.ahead.push_front(Line { number, text: rest });
        }
        result
    }
}

fn unwrapped(line: &[u8]) -> Option<Vec<u8>> {
    WRAPPED.as_ref().ok().filter(|wrapped| wrapped.is_match(line))?;
    let members: Record =
        serde_json::from_slice(line.trim_ascii_end().strip_suffix(b",").unwrap_or(line)).ok()?;
    let with_link = || {
        let is_ours = members.text("message") == Some(LinkEvent::LOG_MESSAGE);
        members
            .values()
            .filter_map(Value::as_str)
            .find(|text| !is_ours && text.contains(r#""authority link""#))
    };
    let inner = WRAPPERS.into_iter().find_map(|name| members.text(name)).or_else(with_link)?;
    Some([inner.trim_end(), " "].concat().into_bytes())
}

struct Run<'a> {
    lines: &'a mut Lines,
    number: u64,
    text: Cursor<Vec<u8>>,
}

impl Read for Run<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        if self.text.fill_buf()?.is_empty() {
            match self.lines.next()? {
                Some(line) if line.begins_anew() => self.lines.ahead.push_front(line),
                Some(line) => (self.number, self.text) = (line.number, Cursor::new(line.text)),
                None => {}
            }
        }
        self.text.read(output)
    }
}
