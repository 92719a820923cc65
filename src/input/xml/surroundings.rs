//! What stands around the records of a file, and shows that records are missing from it.
//!
//! A harvest is often its pages one after the other, with a server's apology in place of one.

use std::sync::Arc;

use encoding_rs::Encoding;

use super::{
    head::{attribute, local_name},
    pages::{Page, Pages},
};
use crate::input::decode::declared_in_xml;

const LONGEST_QUOTE: usize = 200;
/// They stand for a failure, in any case of letters.
const APOLOGIES: [&str; 4] = ["error", "diagnostic", "exception", "fault"];
/// Their text says what went wrong, in SRU and in HTML.
const TELLING: [&str; 4] = ["message", "details", "title", "body"];

pub(super) struct Surroundings {
    pages: Arc<Pages>,
    /// That of the first document. `None` within it stands for UTF-8.
    encoding: Option<Option<&'static Encoding>>,
    document: Document,
}

#[derive(Default)]
struct Document {
    stage: Stage,
    page: Page,
    /// How many elements are around the latest record.
    depth_of_records: Option<usize>,
    /// The first element that is no list of records.
    stranger: Option<String>,
    /// The start tag of one that no record follows, or that follows a record.
    apology: Option<String>,
    is_answer: bool,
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

    /// `around` has the start tags of the open elements. Gives a fault, once for a document.
    pub(super) fn text(&mut self, text: &[u8], around: &[String]) -> Option<String> {
        let text = String::from_utf8_lossy(text);
        let text =
            text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\x1a'));
        let document = &mut self.document;
        if text.is_empty() || document.stage == Stage::InDoctype {
            return None;
        }
        match around.last().map(|tag| local_name(tag)) {
            Some("resumptionToken") => document.page.has_token = true,
            Some("nextRecordPosition") => document.page.next_position = text.parse().ok(),
            Some("numberOfRecords") => document.page.total = text.parse().ok(),
            Some(name) if TELLING.contains(&name) || is_apology(name) => document.complain(text),
            _ => {}
        }
        let is_junk = around.is_empty()
            || document.depth_of_records == Some(around.len())
            || text.contains('\0');
        (is_junk && !std::mem::replace(&mut document.has_junk, true)).then(|| {
            format!(
                "{:?} is neither XML nor part of a record. The file may be damaged here, or joined \
                 from files in different encodings",
                quote(text)
            )
        })
    }

    /// Of any element that is not within a record, and within so many others. Gives a fault.
    pub(super) fn start_tag(&mut self, tag: &str, depth: usize) -> Option<String> {
        self.encoding.get_or_insert(None);
        let (document, name) = (&mut self.document, local_name(tag));
        document.stage = Stage::InRoot;
        // The list that had the records has ended.
        document.depth_of_records.take_if(|own| depth < *own);
        match name {
            "record" => document.begin_record(depth),
            "collection" | "records" => {}
            "searchRetrieveResponse" | "ListRecords" => document.is_answer = true,
            "error" if attribute(tag, "code").as_deref() == Some("noRecordsMatch") => {
                document.is_answer = true
            }
            "request" => {
                document.page.is_resumed =
                    attribute(tag, "resumptionToken").is_some_and(|own| !own.is_empty())
            }
            "resumptionToken" => {
                document.page.total =
                    attribute(tag, "completeListSize").and_then(|own| own.parse().ok())
            }
            _ if is_apology(name) => document.apology = Some(quote(tag)),
            _ if resembles_record(name) => {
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
        let document = std::mem::take(&mut self.document);
        self.pages.add(&document.page);
        let fault = match (&document.apology, &document.stranger, document.page.records) {
            (Some(apology), _, 1..) => format!("<{apology}>, so records may be missing"),
            (Some(other), _, 0) => format!("<{other}>, but no <record> element"),
            (None, Some(other), 0) if !document.is_answer => {
                format!("<{other}>, but no <record> element")
            }
            (None, ..) => return None,
        };
        Some(format!("the document that ends here has {fault}{}", document.saying()))
    }

    /// What explains a break: the tags of a server's error page need not nest.
    pub(super) fn excuse(&self) -> Option<String> {
        let is_html = self.document.stranger.as_ref()?.eq_ignore_ascii_case("html");
        is_html
            .then(|| format!("an HTML page stands in place of records{}", self.document.saying()))
    }

    pub(super) fn awaits_root(&self) -> bool {
        matches!(self.document.stage, Stage::Declared | Stage::InDoctype)
    }
}

impl Document {
    fn begin_record(&mut self, depth: usize) {
        // An export's preamble may well have an <error>0</error>, or a <title>.
        if self.page.records == 0 {
            (self.apology, self.complaint) = Default::default();
        }
        self.page.records += 1;
        self.depth_of_records = Some(depth);
    }

    fn complain(&mut self, text: &str) {
        if self.complaint.len() < LONGEST_QUOTE {
            self.complaint += &format!(" {}", quote(text));
        }
    }

    fn saying(&self) -> String {
        let says = if self.complaint.is_empty() { "" } else { ". It says:" };
        format!("{says}{}", self.complaint)
    }
}

fn is_apology(name: &str) -> bool {
    APOLOGIES.iter().any(|own| own.eq_ignore_ascii_case(name))
}

/// In another case of letters, or with one of them wrong.
fn resembles_record(name: &str) -> bool {
    let is_near = |name: String| name != "records" && strsim::osa_distance(&name, "record") <= 1;
    name.len() <= "records".len() && is_near(name.to_ascii_lowercase())
}

fn quote(text: &str) -> String {
    Vec::from_iter(text.split_whitespace().take(LONGEST_QUOTE))
        .join(" ")
        .chars()
        .take(LONGEST_QUOTE / 2)
        .collect()
}
