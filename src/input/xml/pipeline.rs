//! Takes one record through the steps.

use std::{sync::Arc, time::Duration};

use memchr::memmem;

use super::{
    json::{self, Converted},
    pages::Pages,
    piece::Piece,
    slips,
    surroundings::Doctype,
    text::UNREADABLE,
    wrapper,
};
use crate::{
    model::{
        failure::{Warning, WarningCode},
        request::Listing,
    },
    xslt::{self, Node, Stylesheet, Workspace},
};

pub(crate) struct Step {
    /// For messages.
    pub(crate) name: String,
    pub(crate) stylesheet: Stylesheet,
}

pub(crate) struct Pipeline {
    pub(crate) steps: Arc<[Step]>,
    pub(crate) goal: Goal,
    /// For each record.
    pub(crate) time_limit: Duration,
    pub(crate) pages: Arc<Pages>,
    pub(crate) doctype: Doctype,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    RecordSet,
    /// The output of so many steps.
    Xml(usize),
    /// The last step's whole output, as the entry's text.
    Document,
}

/// What an entry stands for in its file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Record,
    /// A fault between the records.
    Gap,
    /// All from the place where the XML breaks.
    Rest,
}

/// What an entry keeps of the XML record that it was made of.
pub(crate) struct Source {
    pub(crate) part: Part,
    /// As the file has it.
    pub(crate) record: Piece,
    /// If the goal was XML, and there is any.
    pub(crate) output: Option<Piece>,
    pub(crate) warnings: Vec<Warning>,
    /// What the records that have failed may have.
    pub(in crate::input) listing: Option<Arc<dyn Listing>>,
}

impl Step {
    fn asks_for(&self, element: &str, uri: &str) -> bool {
        self.stylesheet.namespaces_asked_for(element).any(|own| own.is_none_or(|own| own == uri))
    }
}

impl Source {
    pub(super) fn of(record: Piece) -> Self {
        Self { part: Part::Record, record, output: None, warnings: Vec::new(), listing: None }
    }

    /// The record in a collection of its own.
    pub(crate) fn document(&self) -> String {
        self.record.head.around(&String::from_utf8_lossy(&self.record.bytes))
    }

    /// Whether the steps have given more than its set has.
    pub(crate) fn has_left_out(&self) -> bool {
        self.warns_of(WarningCode::OutputLeftOut)
    }

    /// Whether it has a warning that must come each night, although its set may be the same as before.
    pub(crate) fn needs_attention(&self) -> bool {
        self.has_left_out() || self.warns_of(WarningCode::DeletionIgnored)
    }

    fn warns_of(&self, code: WarningCode) -> bool {
        self.warnings.iter().any(|own| own.code == code)
    }

    fn warn(&mut self, code: WarningCode, text: String) {
        self.warnings.push(code.saying(text));
    }
}

impl Pipeline {
    /// The text of a set or a delete. It is empty if the record is filtered out.
    pub(super) fn convert(&self, source: &mut Source, line: u64) -> Result<Vec<u8>, String> {
        let (text, space) = (source.record.document()?, Workspace::new(self.time_limit));
        // The record begins on the second line of its document.
        let in_file = |own: u64| line + own.saturating_sub(2);
        if let Some(at) = memmem::find(text.as_bytes(), UNREADABLE.as_bytes()) {
            let line = in_file(1 + text[..at].matches('\n').count() as u64);
            return Err(format!("line {line} has bytes that are no text in the file's encoding"));
        }
        let whole = xslt::parse(&text, &space).map_err(|error| {
            let line = in_file(error.line().unwrap_or(0).into());
            format!("it cannot be read as XML, on line {line}: {}", error.message())
        })?;
        let record = whole.child_elements().flat_map(Node::child_elements).next().unwrap_or(whole);
        wrapper::check_delivery(record, &space)?;
        let wants_wrapper =
            self.steps.first().is_some_and(|step| step.asks_for("header", record.name().uri()));
        let inner = if wants_wrapper { None } else { wrapper::unwrapped(record, &space)? };
        let document = inner
            .as_deref()
            .map_or(Ok(whole), |own| xslt::parse(own, &space))
            .map_err(|error| error.to_string())?;
        if self.goal == Goal::Document {
            let output = self.transform(document, &space, source)?;
            let root = output.and_then(|own| own.child_elements().next());
            return Ok(root
                .map(|own| format!(r#"<?xml version="1.0" encoding="UTF-8"?>{own}"#).into())
                .unwrap_or_default());
        }
        let converted = self.transform(document, &space, source).and_then(|output| {
            match (self.goal, output.and_then(|own| own.child_elements().next())) {
                (Goal::RecordSet, Some(root)) => convert_first_in(root, source),
                (_, root) => {
                    source.output = root.map(Piece::of);
                    Ok(Converted::Nothing)
                }
            }
        });
        let given =
            document.child_elements().flat_map(Node::child_elements).next().unwrap_or(record);
        if let (Ok(converted), Goal::RecordSet) = (&converted, self.goal)
            && let Some(text) = slips::swallowed(given, converted.text())
        {
            source.warn(WarningCode::OutputLeftOut, text);
        }
        let deletion = wrapper::deleted(record, &space).map(|own| {
            format!("its header says that {own} is deleted, but the steps make no delete of it")
        });
        match (converted, deletion) {
            (Err(fault), Some(deletion)) => Err(format!("{deletion}: {fault}")),
            (Err(fault), None) => Err(fault),
            _ if self.goal != Goal::RecordSet => Ok(Vec::new()),
            (Ok(Converted::Delete(text)), _) | (Ok(Converted::Set(text)), None) => Ok(text),
            (Ok(Converted::Nothing), None) => {
                self.check_filtering(record, given).map(|()| Vec::new())
            }
            (Ok(converted), Some(deletion)) => {
                source.warn(WarningCode::DeletionIgnored, deletion);
                Ok(if let Converted::Set(text) = converted { text } else { Vec::new() })
            }
        }
    }

    /// In which namespaces. `None` stands for any.
    fn first_step_asks_for(&self, element: &str) -> impl Iterator<Item = Option<&str>> {
        self.steps.iter().take(1).flat_map(move |own| own.stylesheet.namespaces_asked_for(element))
    }

    /// A filtered record leaves the feed, so it must not be one that the steps have only missed.
    fn check_filtering(&self, record: Node, given: Node) -> Result<(), String> {
        if wrapper::is_hollow(record) {
            return Err("it has a header but no metadata, and is not marked as deleted".to_owned());
        }
        if let Some(name) = self.unknown_content(given).map(Node::name) {
            return Err(format!(
                "the steps make nothing of it, and ask for none of the elements in its metadata, \
                 such as <{name}> in {}",
                described(name.uri())
            ));
        }
        let given = Vec::from_iter(
            [given]
                .into_iter()
                .chain(given.descendants())
                .map(Node::name)
                .filter(|own| own.local() == "record")
                .map(|own| own.uri()),
        );
        let asked = Vec::from_iter(self.first_step_asks_for("record"));
        match (asked.first(), given.last()) {
            _ if asked.iter().any(|own| own.is_none_or(|own| given.contains(&own))) => Ok(()),
            (Some(Some(asked)), Some(given)) => Err(format!(
                "the steps make nothing of it. It is in {}, but step 1 asks for a <record> in {}",
                described(given),
                described(asked)
            )),
            _ => Ok(()),
        }
    }

    /// An element within a wrapper's metadata, if no step asks for any there.
    fn unknown_content<'a>(&self, record: Node<'a>) -> Option<Node<'a>> {
        let is_known = |element: Node| {
            let name = element.name();
            self.steps.iter().any(|step| step.asks_for(name.local(), name.uri()))
        };
        wrapper::content(record).next().filter(|_| !wrapper::content(record).any(is_known))
    }

    /// `None` if a step has no output.
    fn transform<'a>(
        &'a self,
        mut document: Node<'a>,
        space: &'a Workspace,
        source: &mut Source,
    ) -> Result<Option<Node<'a>>, String> {
        let count = if let Goal::Xml(count) = self.goal { count } else { self.steps.len() };
        for (number, Step { name, stylesheet }) in (1..=count).zip(&*self.steps) {
            let said = |line: Option<u32>, text: &str| match line {
                Some(line) => format!("step {number} ({name}), line {line}: {text}"),
                None => format!("step {number} ({name}): {text}"),
            };
            let mut messages = Vec::new();
            let output = stylesheet.transform(document, space, &mut messages);
            for own in messages {
                source.warn(WarningCode::StylesheetMessage, said(Some(own.line), &own.text));
            }
            let Some(output) = output.map_err(|error| said(error.line(), error.message()))? else {
                return Ok(None);
            };
            let is_seen = number < count || self.goal != Goal::RecordSet;
            document = match is_seen {
                true => stylesheet
                    .laid_out(output, space)
                    .map_err(|error| said(None, error.message()))?,
                false => output,
            };
        }
        Ok(Some(document))
    }
}

fn described(uri: &str) -> String {
    if uri.is_empty() { "no namespace".to_owned() } else { format!("the namespace {uri}") }
}

fn convert_first_in(root: Node, source: &mut Source) -> Result<Converted, String> {
    let Some(record) = root.child_elements().next() else { return Ok(Converted::Nothing) };
    let (mut left_out, converted) = (slips::check(root, record)?, json::convert(record)?);
    if matches!(converted, Converted::Nothing) && !left_out.is_empty() {
        return Err(left_out.swap_remove(0));
    }
    left_out.into_iter().for_each(|text| source.warn(WarningCode::OutputLeftOut, text));
    Ok(converted)
}
