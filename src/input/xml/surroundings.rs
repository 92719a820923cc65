//! What stands around the records of a file, and shows that records are missing from it.
//!
//! A harvest is often its pages one after the other, with a server's apology in place of one.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use encoding_rs::Encoding;
use memchr::memmem;

use super::head::local_name;
use crate::input::decode::declared_in_xml;

const LONGEST_QUOTE: usize = 200;
/// Their text says what went wrong: in OAI-PMH, in SRU and in HTML.
const TELLING: [&str; 5] = ["error", "message", "details", "title", "body"];
/// With text in them, they say that another page follows: in OAI-PMH and in SRU.
const CONTINUING: [&str; 2] = ["resumptionToken", "nextRecordPosition"];

/// Those of all the files of a load, which may come in any order.
#[derive(Default)]
pub(crate) struct Pages {
    has_continued_one: AtomicBool,
    has_last_one: AtomicBool,
}

impl Pages {
    pub(crate) fn lack_the_last(&self) -> bool {
        self.has_continued_one.load(Ordering::Relaxed) && !self.has_last_one.load(Ordering::Relaxed)
    }
}

pub(super) struct Surroundings {
    pages: Arc<Pages>,
    /// That of the first document. `None` within it stands for UTF-8.
    encoding: Option<Option<&'static Encoding>>,
    document: Document,
}

#[derive(Default)]
struct Document {
    stage: Stage,
    has_records: bool,
    /// The first element that is no collection.
    stranger: Option<String>,
    is_empty_answer: bool,
    is_continued: bool,
    complaint: String,
    has_junk: bool,
}

#[derive(Default, PartialEq)]
enum Stage {
    #[default]
    NotBegun,
    Declared,
    InDoctype,
    InRoot,
}

impl Surroundings {
    pub(super) fn new(pages: Arc<Pages>) -> Self {
        Self { pages, encoding: None, document: Document::default() }
    }

    /// Fails if the rest cannot be read in the encoding of the file's start.
    pub(super) fn instruction(&mut self, start: &[u8]) -> Result<(), String> {
        if !start.starts_with(b"<?xml ") {
            return Ok(());
        }
        self.document.stage = Stage::Declared;
        match declared_in_xml(start) {
            own if own == *self.encoding.get_or_insert(own) => Ok(()),
            _ => {
                Err("a document in another encoding begins. Load it from a file of its own"
                    .to_owned())
            }
        }
    }

    pub(super) fn doctype(&mut self) {
        self.document.stage = Stage::InDoctype;
    }

    /// `parent` is the start tag of the element that has the text. Gives a fault, once for a document.
    pub(super) fn text(&mut self, text: &[u8], parent: Option<&String>) -> Option<String> {
        let text = String::from_utf8_lossy(text);
        let text =
            text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\x1a'));
        let document = &mut self.document;
        if text.is_empty() || document.stage == Stage::InDoctype {
            return None;
        }
        let parent = parent.map(|tag| local_name(tag));
        document.is_continued |= parent.is_some_and(|own| CONTINUING.contains(&own));
        if parent.is_some_and(|own| TELLING.contains(&own))
            && document.complaint.len() < LONGEST_QUOTE
        {
            document.complaint += &format!(" {}", quote(text));
        }
        let is_junk = parent.is_none() || text.contains('\0');
        (is_junk && !std::mem::replace(&mut document.has_junk, true)).then(|| {
            format!("{:?} is neither XML nor part of a record. The file may be damaged here, or joined from files in different encodings", quote(text))
        })
    }

    /// Of any element that is not within a record. Gives a fault.
    pub(super) fn start_tag(&mut self, tag: &str) -> Option<String> {
        self.encoding.get_or_insert(None);
        let (document, name) = (&mut self.document, local_name(tag));
        document.stage = Stage::InRoot;
        match name {
            "record" => document.has_records = true,
            "collection" => {}
            "searchRetrieveResponse" => document.is_empty_answer = true,
            "error" if memmem::find(tag.as_bytes(), b"noRecordsMatch").is_some() => {
                document.is_empty_answer = true
            }
            "error" | "diagnostic" => {
                document.is_empty_answer = false;
                document.stranger = Some(quote(tag));
            }
            _ if name.eq_ignore_ascii_case("record") => {
                return Some(format!(
                    "<{name}> is not read. A record must be a <record>, in lower case"
                ));
            }
            _ => _ = document.stranger.get_or_insert_with(|| quote(name)),
        }
        None
    }

    /// Gives a fault.
    pub(super) fn end_of_root(&mut self) -> Option<String> {
        let Document { has_records, stranger, is_empty_answer, is_continued, complaint, .. } =
            std::mem::take(&mut self.document);
        let seen =
            if is_continued { &self.pages.has_continued_one } else { &self.pages.has_last_one };
        seen.store(true, Ordering::Relaxed);
        let stranger = stranger.filter(|_| !has_records && !is_empty_answer)?;
        let says = if complaint.is_empty() { "" } else { ". It says:" };
        Some(format!(
            "the document that ends here has <{stranger}>, but no <record> element{says}{complaint}"
        ))
    }

    pub(super) fn awaits_root(&self) -> bool {
        matches!(self.document.stage, Stage::Declared | Stage::InDoctype)
    }
}

fn quote(text: &str) -> String {
    Vec::from_iter(text.split_whitespace().take(LONGEST_QUOTE))
        .join(" ")
        .chars()
        .take(LONGEST_QUOTE / 2)
        .collect()
}
