//! Cuts a stream into entries, by its content: JSON Lines, arrays, batch objects and
//! pretty-printed sets, in any mixture. A broken entry costs only itself.

use std::io;

use serde::de::IgnoredAny;

use super::{
    batch::Batch,
    window::{Window, is_line_break},
};
use crate::input::decode::Source;

const BATCH_KEY: &[u8] = br#""inventoryRecordSets""#;
const DEEPEST_LISTS: usize = 64;

/// A piece of a file that is meant as one set or one delete.
pub(crate) struct Piece {
    pub(crate) line: u64,
    pub(crate) text: Vec<u8>,
    /// Why it is not JSON.
    pub(crate) fault: Option<String>,
    pub(super) batch: Option<Batch>,
}

/// An array of entries that has begun.
struct List {
    line: u64,
    /// If they are the sets of one.
    batch: Option<Batch>,
}

enum Shape {
    Object {
        end: usize,
    },
    /// Ends after the bracket that opens its sets.
    BatchStart {
        key: usize,
        end: usize,
    },
    Broken,
}

pub(super) struct Splitter {
    window: Window,
    lists: Vec<List>,
    /// A stray bracket is then that entry's, and no fault of its own.
    follows_broken: bool,
    /// The latest batch, until its end is certain. After a fault, brackets no longer tell.
    open_batch: Option<Batch>,
    /// Whether an entry of it was broken.
    is_adrift: bool,
}

impl Splitter {
    pub(super) fn new(source: Source) -> Self {
        Self {
            window: Window::new(source),
            lists: Vec::new(),
            follows_broken: false,
            open_batch: None,
            is_adrift: false,
        }
    }

    pub(super) fn line(&self) -> u64 {
        self.window.line
    }

    pub(super) fn next(&mut self) -> io::Result<Option<Piece>> {
        loop {
            self.window.consume_filler()?;
            let line = self.window.line;
            let shape = match self.window.at(0)? {
                None => return Ok(self.unclosed_list()),
                Some(b'{') => self.members(1)?,
                Some(b'[') if self.lists.len() < DEEPEST_LISTS => {
                    self.window.consume(1);
                    self.lists.push(List { line, batch: None });
                    continue;
                }
                Some(b']') if self.close_list()? => continue,
                Some(b']' | b'}') if self.follows_broken => {
                    self.window.consume(1);
                    continue;
                }
                Some(_) => Shape::Broken,
            };
            match shape {
                Shape::BatchStart { key, end } if self.lists.len() < DEEPEST_LISTS => {
                    let batch = Batch::default();
                    batch.add(&self.window.bytes()[1..key]);
                    self.window.consume(end);
                    (self.open_batch, self.is_adrift) = (Some(batch.clone()), false);
                    self.lists.push(List { line, batch: Some(batch) });
                }
                Shape::Object { end } if self.ends_cleanly(end)? => {
                    return Ok(Some(self.take(end, None)));
                }
                _ => return self.take_broken().map(Some),
            }
        }
    }

    fn space(&mut self, offset: usize) -> io::Result<usize> {
        self.window.skip(offset, |byte| byte.is_ascii_whitespace())
    }

    /// Walks an object's members from `offset`, so that a batch is known before it is read whole.
    fn members(&mut self, offset: usize) -> io::Result<Shape> {
        let mut at = self.space(offset)?;
        if self.window.at(at)? == Some(b'}') {
            return Ok(Shape::Object { end: at + 1 });
        }
        while self.window.at(at)? == Some(b'"') {
            let Some(key_end) = self.window.end_of_value(at)? else { break };
            let colon = self.space(key_end)?;
            if self.window.at(colon)? != Some(b':') {
                break;
            }
            let value = self.space(colon + 1)?;
            if self.window.at(value)? == Some(b'[')
                && self.window.bytes()[at..key_end] == *BATCH_KEY
            {
                return Ok(Shape::BatchStart { key: at, end: value + 1 });
            }
            let Some(value_end) = self.window.end_of_value(value)? else { break };
            at = self.space(value_end)?;
            match self.window.at(at)? {
                Some(b'}') => return Ok(Shape::Object { end: at + 1 }),
                Some(b',') => at = self.space(at + 1)?,
                _ => break,
            }
        }
        Ok(Shape::Broken)
    }

    /// One brace too many makes the start of a set look whole. Loaded without the rest, it would delete records.
    fn ends_cleanly(&mut self, end: usize) -> io::Result<bool> {
        if self.goes_on_below(end)? {
            return Ok(false);
        }
        let after = self.window.skip(end, |byte| byte == b' ' || byte == b'\t')?;
        let next = match self.window.at(after)? {
            Some(b',') => self.space(after + 1)?,
            _ => after,
        };
        let is_in_list = !self.lists.is_empty();
        Ok(self.window.at(next)?.is_none_or(|byte| match byte {
            b'{' | b'[' | 0xef | 0..b' ' => true,
            b']' => is_in_list,
            b'"' | b'}' => false,
            // The next element of an array, which is broken itself.
            _ => is_in_list && next > after,
        }))
    }

    /// Whether what follows a pretty-printed object is laid out as a part of it.
    fn goes_on_below(&mut self, end: usize) -> io::Result<bool> {
        let Some(closing) = self.indentation_at(end - 1) else { return Ok(false) };
        let next = self.window.skip(end, |byte| byte.is_ascii_whitespace() || byte == b',')?;
        let Some(byte) = self.window.at(next)? else { return Ok(false) };
        let bytes = self.window.bytes();
        let second_line = bytes.iter().position(|&byte| is_line_break(byte)).unwrap_or_default();
        let members = bytes[second_line..].iter().position(|byte| !byte.is_ascii_whitespace());
        let members = members.and_then(|first| self.indentation_at(second_line + first));
        let is_below = bytes[end..next].iter().any(|&byte| is_line_break(byte));
        let is_inner = match byte {
            b']' | b'}' => self.indentation_at(next) >= members,
            _ => self.indentation_at(next) > members,
        };
        Ok(byte == b'"' || (is_below && is_inner && closing > self.window.column))
    }

    /// That of the line which has this offset, unless it is the entry's first.
    fn indentation_at(&self, offset: usize) -> Option<usize> {
        let bytes = self.window.bytes();
        let start = bytes[..offset].iter().rposition(|&byte| is_line_break(byte))? + 1;
        Some(bytes[start..].iter().take_while(|&&byte| byte == b' ' || byte == b'\t').count())
    }

    /// Returns whether a list was open.
    fn close_list(&mut self) -> io::Result<bool> {
        let Some(list) = self.lists.pop() else { return Ok(false) };
        self.window.consume(1);
        if let Some(batch) = &list.batch {
            let next = self.space(0)?;
            let rest = if self.window.at(next)? == Some(b',') { next + 1 } else { next };
            match self.members(rest)? {
                Shape::Object { end } => {
                    batch.add(&self.window.bytes()[rest..end - 1]);
                    // With a brace too many, its last members would be left outside.
                    if self.ends_cleanly(end)? && self.is_end_of_batch(end)? {
                        batch.close();
                        self.open_batch = None;
                    }
                    self.window.consume(end);
                }
                Shape::BatchStart { key, end } => {
                    batch.add(&self.window.bytes()[rest..key]);
                    self.window.consume(end);
                    self.lists.push(list);
                }
                Shape::Broken => {}
            }
        }
        Ok(true)
    }

    /// A batch that only seems to end is followed by a comma, a fragment or, after a fault, a set.
    fn is_end_of_batch(&mut self, end: usize) -> io::Result<bool> {
        let after = self.space(end)?;
        let has_comma = self.window.at(after)? == Some(b',');
        let next = if has_comma { self.space(after + 1)? } else { after };
        let is_in_list = !self.lists.is_empty();
        Ok(match self.window.at(next)? {
            None | Some(0..b' ') => true,
            Some(b']') => is_in_list,
            Some(b'{' | b'[' | 0xef) if !self.is_adrift && (is_in_list || !has_comma) => true,
            Some(b'{') => matches!(self.members(next + 1)?, Shape::BatchStart { .. }),
            Some(_) => false,
        })
    }

    fn unclosed_list(&mut self) -> Option<Piece> {
        let list = std::mem::take(&mut self.lists).pop().filter(|_| !self.follows_broken)?;
        let fault = "the list that begins here is never closed, so the file may have been cut off";
        Some(Piece {
            line: list.line,
            text: Vec::new(),
            fault: Some(fault.to_owned()),
            batch: None,
        })
    }

    fn take(&mut self, end: usize, fault: Option<String>) -> Piece {
        let (line, text) = (self.window.line, self.window.bytes()[..end].to_vec());
        self.window.consume(end);
        self.follows_broken = fault.is_some();
        self.is_adrift |= self.follows_broken;
        let enclosing = || self.lists.iter().rev().find_map(|list| list.batch.clone());
        let batch = self.open_batch.clone().or_else(enclosing);
        Piece { line, text, fault, batch }
    }

    fn take_broken(&mut self) -> io::Result<Piece> {
        let line = self.window.line;
        let line_end = self.window.skip(0, |byte| !is_line_break(byte))?;
        let end = match element_end(&self.window.bytes()[..line_end])
            .filter(|_| !self.lists.is_empty())
        {
            Some(end) => end,
            None => {
                let end = self.indented_end(line_end)?;
                // The brackets that would have closed this line's lists go with the entry.
                self.lists.retain(|list| list.line != line || end > line_end);
                end
            }
        };
        let fault = match serde_json::from_slice::<IgnoredAny>(&self.window.bytes()[..end]) {
            Ok(_) if self.window.bytes().starts_with(b"{") => {
                "not valid JSON: the object ends too early, as if it had a brace too many"
                    .to_owned()
            }
            Ok(_) => "this is not a record set, which is a JSON object".to_owned(),
            Err(error) => {
                let text = error.to_string();
                let problem = text.split(" at line ").next().unwrap_or_default();
                format!(
                    "not valid JSON: {problem} at line {} column {}",
                    line + (error.line() as u64).saturating_sub(1),
                    error.column()
                )
            }
        };
        let piece = self.take(end.max(1), Some(fault));
        let name = &BATCH_KEY[1..BATCH_KEY.len() - 1];
        if piece.text.windows(name.len()).any(|word| word == name) {
            self.open_batch = Some(Batch::damaged());
            if piece.text.trim_ascii_end().ends_with(b"[") && self.lists.len() < DEEPEST_LISTS {
                self.lists.push(List { line, batch: self.open_batch.clone() });
            }
        }
        Ok(piece)
    }

    /// The end of a pretty-printed entry: the lines that are indented further, and the one that closes it.
    fn indented_end(&mut self, mut end: usize) -> io::Result<usize> {
        let (own, is_opener) =
            (self.window.indentation, self.window.bytes()[..end].trim_ascii_end().ends_with(b"{"));
        loop {
            let first = self.space(end)?;
            let indentation = self.window.bytes()[..first]
                .iter()
                .rev()
                .take_while(|&&byte| !is_line_break(byte))
                .count();
            let closes = match self.window.at(first)? {
                Some(b'}') if indentation == own => true,
                Some(b'{') if !is_opener => return Ok(end),
                Some(b'"') if is_opener => false,
                Some(_) if indentation > own => false,
                _ => return Ok(end),
            };
            end = self.window.skip(first, |byte| !is_line_break(byte))?;
            if closes {
                // In `}, {` the next entry begins on the same line.
                return Ok(first + 1);
            }
        }
    }
}

/// Where an element of an array ends within its line, if its brackets at least are in order.
fn element_end(line: &[u8]) -> Option<usize> {
    let (mut depth, mut is_in_string, mut is_escaped) = (0_usize, false, false);
    for (offset, &byte) in line.iter().enumerate() {
        match byte {
            _ if is_escaped => is_escaped = false,
            b'\\' => is_escaped = is_in_string,
            b'"' => is_in_string = !is_in_string,
            _ if is_in_string => {}
            b'{' | b'[' => depth += 1,
            b',' if depth == 0 && !line[offset + 1..].trim_ascii_start().starts_with(b"\"") => {
                return Some(offset);
            }
            b']' if depth == 0 => return Some(offset),
            b'}' | b']' => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    None
}
