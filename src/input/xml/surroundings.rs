//! What stands around the records of a file, and shows that records are missing from it.
//!
//! A harvest is often its pages one after the other, with a server's apology in place of one.

use std::sync::Arc;

use encoding_rs::Encoding;
use xxhash_rust::xxh3::xxh3_64;

use super::{
    head::{attribute, local_name},
    pages::{Page, Pages, Protocol, Request, Token},
};
use crate::input::decode::declared_in_xml;

const LONGEST_QUOTE: usize = 200;
/// They stand for a failure, in any case of letters.
const APOLOGIES: [&str; 4] = ["error", "diagnostic", "exception", "fault"];
/// Their text says what went wrong, in SRU and in HTML.
const TELLING: [&str; 4] = ["message", "details", "title", "body"];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Doctype {
    #[default]
    PassedOver,
    Refused,
}

pub(super) struct Surroundings {
    doctype: Doctype,
    pages: Arc<Pages>,
    file: Arc<str>,
    /// That of the first document. `None` within it stands for UTF-8.
    encoding: Option<Option<&'static Encoding>>,
    document: Document,
}

#[derive(Default)]
struct Document {
    stage: Stage,
    page: Page,
    has_records: bool,
    /// How many elements are around the latest record.
    depth_of_records: Option<usize>,
    /// The first element that is no list of records.
    stranger: Option<String>,
    /// The start tag of one that no record follows, or that follows a record.
    apology: Option<String>,
    has_no_match: bool,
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
    pub(super) fn new(pages: Arc<Pages>, file: Arc<str>, doctype: Doctype) -> Self {
        Self { doctype, pages, file, encoding: None, document: Document::default() }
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

    pub(super) fn doctype(&mut self) -> Result<(), &'static str> {
        self.document.stage = Stage::InDoctype;
        match self.doctype {
            Doctype::PassedOver => Ok(()),
            Doctype::Refused => Err("it has a DOCTYPE, which an import does not take"),
        }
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
            Some("resumptionToken") => document.page.token = Some(Token::of(text)),
            Some("nextRecordPosition") => document.page.next_position = text.parse().ok(),
            Some("numberOfRecords") => document.page.total = text.parse().ok(),
            Some("error") if document.has_no_match || matches!(text, "0" | "false") => {}
            Some(name) if is_apology(name) => {
                document.apology.get_or_insert_with(|| quote(name));
                document.complain(text);
            }
            Some(name) if TELLING.contains(&name) => document.complain(text),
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
            "searchRetrieveResponse" => document.page.protocol = Some(Protocol::Sru),
            "ListRecords" => document.page.protocol = Some(Protocol::Oai),
            "error" if attribute(tag, "code").as_deref() == Some("noRecordsMatch") => {
                (document.page.protocol, document.has_no_match) = (Some(Protocol::Oai), true)
            }
            "request" => document.page.request = request(tag),
            "resumptionToken" => {
                document.page.total =
                    attribute(tag, "completeListSize").and_then(|own| own.parse().ok())
            }
            // An export may have one even if all went well, so only its text tells.
            "error" if name == tag.trim_end() => {
                _ = document.stranger.get_or_insert_with(|| quote(name))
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

    pub(super) fn record(&mut self, bytes: &[u8]) {
        let page = &mut self.document.page;
        page.records.extend(page.protocol.map(|_| xxh3_64(bytes)));
    }

    /// Gives a fault.
    pub(super) fn end_of_root(&mut self) -> Option<String> {
        let document = std::mem::take(&mut self.document);
        self.pages.add(&document.page, &self.file);
        let apology = document.apology.as_ref();
        let stranger = document.stranger.as_ref().filter(|_| document.page.protocol.is_none());
        let fault = match document.has_records {
            true => format!("<{}>, so records may be missing", apology?),
            false => format!("<{}>, but no <record> element", apology.or(stranger)?),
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
        // What an export says before its records has not kept it from giving them.
        if !std::mem::replace(&mut self.has_records, true) {
            (self.apology, self.complaint) = Default::default();
        }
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

fn request(tag: &str) -> Request {
    match attribute(tag, "resumptionToken").filter(|own| !own.is_empty()) {
        Some(token) => Request::Resumption(Token::of(&token)),
        None if attribute(tag, "metadataPrefix").is_some() => Request::Start,
        None => Request::Unknown,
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
