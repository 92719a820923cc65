//! The authority links in a gateway's JSON log, or in results of `load --json`.

mod document;
mod lines;

use std::{io, path::Path};

use jiff::Timestamp;
use serde::Deserializer;

use self::{document::Document, lines::Lines};
use super::{InputError, decode, name, open};
use crate::model::{
    authority::LinkEvent,
    record::{Properties, Record},
};

const WANTED: &str = "Links are read from the gateway's JSON log and from what load --json prints.";
/// How a result begins, as `load` prints it and with its keys sorted.
const RESULT_STARTS: [&[u8]; 2] = [br#"{"dryRun":"#, br#"{"authorityLinkCounts":"#];
/// Where Docker and journald put a line of the log.
const WRAPPERS: [&str; 2] = ["log", "MESSAGE"];

pub(crate) enum Finding {
    Link(Box<LoggedLink>),
    /// The so many links that were found last were only a preview's.
    DryRun {
        place: String,
        links: usize,
    },
    /// It may have had links.
    Unreadable {
        place: String,
        cause: String,
    },
}

pub(crate) struct LoggedLink {
    pub(crate) time: Timestamp,
    pub(crate) tenant: Option<String>,
    pub(crate) event: LinkEvent,
}

/// Fails for a file that cannot be opened, or is of another kind.
pub(crate) fn read(path: &Path, found: &mut dyn FnMut(Finding)) -> Result<(), InputError> {
    let failed = |source| InputError { place: name(path), source };
    let source =
        open(path).and_then(|source| decode::as_utf8(source, None, WANTED)).map_err(failed)?;
    let mut log =
        Log { name: name(path), lines: Lines::new(source), found, content: Content::Nothing };
    if let Err(error) = log.read() {
        log.unreadable(log.lines.number, format!("the rest cannot be read: {error}"));
    }
    let problem = match log.content {
        Content::Nothing | Content::Ours => return Ok(()),
        Content::Other => format!("it is neither a log nor the result of a load. {WANTED}"),
        Content::TextLog => {
            format!("it is a log in text. {WANTED} Run the gateway with --log-format json.")
        }
    };
    Err(failed(io::Error::other(problem)))
}

struct Log<'a> {
    name: String,
    lines: Lines,
    found: &'a mut dyn FnMut(Finding),
    /// The most telling that has been seen.
    content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    Nothing,
    Other,
    TextLog,
    Ours,
}

impl Log<'_> {
    fn read(&mut self) -> io::Result<()> {
        while let Some(line) = self.lines.next()? {
            // Whatever collects a log may put its own words first.
            let start = line.iter().position(|byte| *byte == b'{').unwrap_or(line.len());
            let (json, number) = (&line[start..], self.lines.number);
            if json.trim_ascii_end() == b"{"
                || RESULT_STARTS.iter().any(|own| json.starts_with(own))
            {
                self.lines.put_back(json);
                self.read_document(number);
            } else {
                self.read_line(&String::from_utf8_lossy(&line), number);
            }
        }
        Ok(())
    }

    fn read_line(&mut self, line: &str, number: u64) {
        let is_about_link = line.contains(LinkEvent::LOG_MESSAGE);
        let (prefix, json) = line.split_at(line.find('{').unwrap_or(line.len()));
        let is_text = ["INFO", "WARN", "ERROR"].iter().any(|level| prefix.contains(level));
        // A line that was cut off has the next one right behind it.
        let last = json.rfind(r#"{"timestamp":"#).filter(|at| *at > 0).map(|at| json.split_at(at));
        match (serde_json::from_str(json.trim_end_matches([' ', ','])), last) {
            (Ok(members), _) => self.note_members(members, number),
            (Err(_), Some((cut, next))) => {
                cut.split(r#"{"timestamp":"#).for_each(|cut| self.note_broken(cut, number));
                self.read_line(next, number);
            }
            (Err(_), None) if is_text => {
                self.see(Content::TextLog);
                if is_about_link {
                    self.unreadable(
                        number,
                        "a link that is logged as text, not as JSON".to_owned(),
                    );
                }
            }
            (Err(_), None) => self.note_broken(line, number),
        }
    }

    fn note_broken(&mut self, text: &str, number: u64) {
        if text.contains(&format!(r#""message":"{}""#, LinkEvent::LOG_MESSAGE)) {
            self.see(Content::Ours);
            self.unreadable(number, "a link whose line is not valid JSON".to_owned());
        } else if text.contains(char::is_alphanumeric) {
            self.see(Content::Other);
        }
    }

    fn note_members(&mut self, members: Record, number: u64) {
        if let Some(line) = WRAPPERS.into_iter().find_map(|name| members.text(name)) {
            return self.read_line(line, number);
        }
        let is_ours =
            ["timestamp", "level", "message"].iter().all(|name| members.contains_key(*name));
        self.see(if is_ours { Content::Ours } else { Content::Other });
        if members.text("message") == Some(LinkEvent::LOG_MESSAGE) {
            self.see(Content::Ours);
            match link(&members.clone(), members) {
                Ok(link) => (self.found)(Finding::Link(link)),
                Err(cause) => self.unreadable(number, cause),
            }
        }
    }

    fn read_document(&mut self, number: u64) {
        let (mut members, mut links, mut fault) = (Record::new(), 0, None);
        let on_row = &mut |members: &Record, row| match link(members, row) {
            Ok(link) => {
                links += 1;
                (self.found)(Finding::Link(link));
            }
            Err(cause) => fault = Some(cause),
        };
        let read = serde_json::Deserializer::from_reader(&mut self.lines)
            .deserialize_map(Document { members: &mut members, on_row });
        let is_result = members.contains_key("dryRun") && members.contains_key("target");
        if members.get("dryRun").is_some_and(|own| *own == true) {
            let place = self.place(number);
            (self.found)(Finding::DryRun { place, links });
        } else if let Some(cause) = fault {
            self.unreadable(number, cause);
        }
        match read {
            Ok(()) if !is_result => self.note_members(members, number),
            Err(_) if !is_result && links == 0 && !members.contains_key("timestamp") => {
                self.see(Content::Other)
            }
            read => {
                self.see(Content::Ours);
                if let Err(error) = read {
                    let how = if error.is_eof() {
                        "is cut off"
                    } else {
                        "is not valid JSON from here on"
                    };
                    self.unreadable(
                        self.lines.number,
                        format!("what began in line {number} {how}"),
                    );
                }
            }
        }
    }

    fn see(&mut self, content: Content) {
        self.content = self.content.max(content);
    }

    fn place(&self, line: u64) -> String {
        format!("{}, line {line}", self.name)
    }

    fn unreadable(&mut self, line: u64, cause: String) {
        let place = self.place(line);
        (self.found)(Finding::Unreadable { place, cause });
    }
}

/// `around` are the members of the row's result, or of its own line in a log.
fn link(around: &Record, row: Record) -> Result<Box<LoggedLink>, String> {
    let time = row.text("time").or(around.text("timestamp")).or(around.text("started"));
    let time = time.and_then(|text| text.parse().ok()).ok_or("a link without a valid time")?;
    let tenant = row.text("tenant").map(str::to_owned);
    let event = serde_json::from_value(row.into())
        .map_err(|error| format!("a link with a flaw: {error}"))?;
    Ok(Box::new(LoggedLink { time, tenant, event }))
}
