//! The authority links in a gateway's JSON log, or in results of `load --json`.

mod document;
mod lines;

use std::{io, path::Path};

use jiff::Timestamp;
use serde::Deserializer;

use self::{
    document::Document,
    lines::{Line, Lines},
};
use super::{InputError, decode, name, open};
use crate::model::{
    authority::LinkEvent,
    record::{Properties, Record},
};

const WANTED: &str = "Links are read from the gateway's JSON log and from what load --json prints.";
/// What only a result has near its start.
const OF_A_RESULT: [&str; 2] = [r#"{"dryRun":"#, r#""authorityLinkCounts":"#];
/// What only a link's line in the log has, in case a part of that is gone.
const OF_A_LINK: [&str; 3] =
    [r#""message":"authority l"#, r#""natural_id":"#, r#""authority_id":"#];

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
    /// Among those of its result, which may be equal in all else.
    pub(crate) position: usize,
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
        while let Some(Line { number, text }) = self.lines.next()? {
            // Whatever collects a log may put its own words first.
            let (prefix, json) =
                text.split_at(text.iter().position(|own| *own == b'{').unwrap_or(text.len()));
            let is_opening =
                json.trim_ascii_end() == b"{" && !prefix.iter().any(u8::is_ascii_alphanumeric);
            let lossy = String::from_utf8_lossy(json);
            if is_opening || OF_A_RESULT.iter().any(|sign| lossy.contains(sign)) {
                self.read_document(Line { number, text: json.to_vec() });
                continue;
            }
            match serde_json::Deserializer::from_slice(json).into_iter().next() {
                Some(Ok(members)) => self.note_members(members, number),
                _ => self.note_broken(&text, prefix, number),
            }
        }
        Ok(())
    }

    fn note_broken(&mut self, bytes: &[u8], prefix: &[u8], number: u64) {
        let text = String::from_utf8_lossy(bytes).replace('\0', "");
        let is_text = ["INFO", "WARN", "ERROR"]
            .iter()
            .any(|level| String::from_utf8_lossy(prefix).contains(level));
        let cause = if OF_A_LINK.iter().any(|sign| text.contains(sign)) {
            self.see(Content::Ours);
            match str::from_utf8(bytes) {
                Ok(text) if !text.trim_matches('\0').contains('\0') => {
                    "a link whose line is not valid JSON"
                }
                _ => "a link in another encoding than the file's start. Save the log as UTF-8.",
            }
        } else if is_text && text.contains(LinkEvent::LOG_MESSAGE) {
            self.see(Content::TextLog);
            "a link that is logged as text, not as JSON"
        } else {
            let other = if text.contains(char::is_alphanumeric) {
                Content::Other
            } else {
                Content::Nothing
            };
            return self.see(if is_text { Content::TextLog } else { other });
        };
        self.unreadable(number, cause.to_owned());
    }

    fn note_members(&mut self, members: Record, number: u64) {
        let is_ours =
            ["timestamp", "level", "message"].iter().all(|name| members.contains_key(*name));
        self.see(if is_ours { Content::Ours } else { Content::Other });
        if members.text("message") == Some(LinkEvent::LOG_MESSAGE) {
            self.see(Content::Ours);
            match link(&members.clone(), members, 0) {
                Ok(link) => (self.found)(Finding::Link(link)),
                Err(cause) => self.unreadable(number, cause),
            }
        }
    }

    fn read_document(&mut self, first: Line) {
        let number = first.number;
        let (mut members, mut links, mut fault) = (Record::new(), 0, None);
        let on_row = &mut |members: &Record, row| match link(members, row, links) {
            Ok(link) => {
                links += 1;
                (self.found)(Finding::Link(link));
            }
            Err(cause) => fault = Some(cause),
        };
        let read = self.lines.run_on(first, |text| {
            serde_json::Deserializer::from_reader(text)
                .deserialize_map(Document { members: &mut members, on_row })
        });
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
fn link(around: &Record, row: Record, position: usize) -> Result<Box<LoggedLink>, String> {
    let time = row.text("time").or(around.text("timestamp")).or(around.text("started"));
    let time = time.and_then(|text| text.parse().ok()).ok_or("a link without a valid time")?;
    let tenant = row.text("tenant").map(str::to_owned);
    let event = serde_json::from_value(row.into())
        .map_err(|error| format!("a link with a flaw: {error}"))?;
    Ok(Box::new(LoggedLink { time, tenant, event, position }))
}
