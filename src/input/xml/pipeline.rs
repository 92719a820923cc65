//! Takes one record through the steps.

use std::time::Duration;

use super::{
    json::{self, Converted},
    piece::Piece,
    wrapper,
};
use crate::{
    model::failure::{Warning, WarningCode},
    xslt::{self, Node, Stylesheet, Workspace},
};

pub(crate) struct Step {
    /// For messages.
    pub(crate) name: String,
    pub(crate) stylesheet: Stylesheet,
}

pub(crate) struct Pipeline {
    pub(crate) steps: Vec<Step>,
    pub(crate) goal: Goal,
    /// For each record.
    pub(crate) time_limit: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    RecordSet,
    /// The output of so many steps.
    Xml(usize),
}

/// What an entry keeps of the XML record that it was made of.
pub(crate) struct Source {
    /// As the file has it.
    pub(crate) record: Piece,
    /// If the goal was XML, and there is any.
    pub(crate) output: Option<Piece>,
    pub(crate) warnings: Vec<Warning>,
}

impl Source {
    pub(super) fn of(record: Piece) -> Self {
        Self { record, output: None, warnings: Vec::new() }
    }

    fn warn(&mut self, code: WarningCode, text: String) {
        self.warnings.push(code.saying(text));
    }
}

impl Pipeline {
    /// The text of a set or a delete. It is empty if the record is filtered out.
    pub(super) fn convert(&self, source: &mut Source, line: u64) -> Result<Vec<u8>, String> {
        let (text, space) = (source.record.document()?, Workspace::new(self.time_limit));
        let whole = xslt::parse(&text, &space).map_err(|error| {
            // The record begins on the second line of its document.
            let line = line + u64::from(error.line().unwrap_or(0).saturating_sub(2));
            format!("it cannot be read as XML, on line {line}: {}", error.message())
        })?;
        let record = whole.child_elements().flat_map(Node::child_elements).next().unwrap_or(whole);
        let wants_wrapper = self.steps.first().is_some_and(|own| own.stylesheet.asks_for("header"));
        let inner = if wants_wrapper { None } else { wrapper::unwrapped(record, &space)? };
        let document = inner
            .as_deref()
            .map_or(Ok(whole), |own| xslt::parse(own, &space))
            .map_err(|error| error.to_string())?;
        let deleted = wrapper::deleted(record, &space);
        let root =
            self.transform(document, &space, source)?.and_then(|own| own.child_elements().next());
        if let Goal::Xml(_) = self.goal {
            source.output = root.map(Piece::of);
            return Ok(Vec::new());
        }
        match (root.map_or(Ok(Converted::Nothing), |root| convert_first_in(root, source))?, deleted)
        {
            (Converted::Delete(text), _) | (Converted::Set(text), None) => Ok(text),
            (Converted::Nothing, None) => Ok(Vec::new()),
            (converted, Some(identifier)) => {
                let text = format!(
                    "its header says that {identifier} is deleted, but the steps make no delete of it"
                );
                source.warn(WarningCode::DeletionIgnored, text);
                Ok(if let Converted::Set(text) = converted { text } else { Vec::new() })
            }
        }
    }

    /// `None` if a step has no output.
    fn transform<'a>(
        &'a self,
        mut document: Node<'a>,
        space: &'a Workspace,
        source: &mut Source,
    ) -> Result<Option<Node<'a>>, String> {
        let count = if let Goal::Xml(count) = self.goal { count } else { self.steps.len() };
        for (number, Step { name, stylesheet }) in (1..=count).zip(&self.steps) {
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
            document = output;
        }
        Ok(Some(document))
    }
}

fn convert_first_in(root: Node, source: &mut Source) -> Result<Converted, String> {
    let mut children = root.child_elements();
    let Some(first) = children.next() else { return Ok(Converted::Nothing) };
    if let Some(second) = children.next() {
        let [root, first, second] = [root, first, second].map(Node::name);
        let text = format!(
            "only the first element in the last step's <{root}> counts, which is <{first}>. The <{second}> after it, and any \
             others, are left out. The output should be one <record> in a <collection>"
        );
        source.warn(WarningCode::OutputLeftOut, text);
    }
    json::convert(first)
}
