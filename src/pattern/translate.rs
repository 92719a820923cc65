//! Writes a tree in `fancy_regex`'s syntax, using only what means the same in both.

use std::collections::BTreeSet;

use super::error::{Cause, PatternError};
use super::lookbehind;
use super::set::CharSet;
use super::tree::{
    Alphabet, Anchor, Direction, Look, Node, Order, Polarity, Repeat, Span, Terminators,
};

const MAX_BYTES: usize = 512 * 1024;

/// Matches the empty text, at the price of one backtrack.
///
/// The engine limits backtracks only, and a scan inside a lookahead or atomic group
/// makes none. With this before every leaf, its limit counts all the work.
const TOLL: &str = "(?:(?!)|)";

const LINE_BREAK: &str = r"(?:\r\n|[\n-\r\x{85}\x{2028}\x{2029}])";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// For a finite automaton, which takes time in proportion to the text.
    Linear,
    /// For the backtracking engine, with every step counted.
    Metered,
}

/// An expression that matches the whole texts that `tree` matches.
pub(super) fn translate(tree: &Node, mode: Mode) -> Result<String, PatternError> {
    let mut writer = Writer { referenced: referenced_groups(tree), mode, out: String::from(r"\A") };
    writer.node(tree)?;
    Ok(writer.out + r"\z")
}

fn referenced_groups(node: &Node) -> BTreeSet<usize> {
    match node {
        Node::Reference(reference) => BTreeSet::from([reference.group]),
        _ => node.children().iter().flat_map(referenced_groups).collect(),
    }
}

/// Every way through a node has to meet a toll, or a loop around it would run uncounted.
fn pays_toll(node: &Node) -> bool {
    match node {
        // A toll also lets a lookaround be repeated, which the engine refuses for a bare one.
        Node::Look(_) => true,
        // These get past their body without trying it.
        Node::Repeat(Repeat { count, order, .. }) => {
            count.max == 0 || (count.min == 0 && *order == Order::Lazy)
        }
        _ => node.children().is_empty(),
    }
}

struct Writer {
    /// No other group needs to capture.
    referenced: BTreeSet<usize>,
    mode: Mode,
    out: String,
}

impl Writer {
    fn node(&mut self, node: &Node) -> Result<(), PatternError> {
        if self.mode == Mode::Metered && pays_toll(node) {
            self.out += TOLL;
        }
        match node {
            Node::Set(set) => self.set(set),
            Node::LineBreak => self.out += LINE_BREAK,
            // The only other anchors that a linear pattern has are at its very end.
            Node::Anchor(anchor) if self.mode == Mode::Linear && *anchor != Anchor::TextStart => {
                self.out += r"\z";
            }
            Node::Anchor(anchor) => self.out += spelling(*anchor),
            Node::Sequence(nodes) => nodes.iter().try_for_each(|node| self.node(node))?,
            Node::Choice(_) => self.group("(?:", node)?,
            Node::Capture { group, body } if self.referenced.contains(group) => {
                self.group(&format!("(?<g{group}>"), body)?;
            }
            Node::Capture { body, .. } => self.node(body)?,
            Node::Atomic(body) => self.group("(?>", body)?,
            Node::Look(look) => self.look(look)?,
            Node::Repeat(repeat) => self.repeat(repeat)?,
            Node::Reference(reference) => {
                let flag = if reference.ignores_case { "i" } else { "" };
                self.out += &format!(r"(?{flag}:\k<g{}>)", reference.group);
            }
        }
        if self.out.len() > MAX_BYTES { Err(Cause::TooLarge.at(0)) } else { Ok(()) }
    }

    fn group(&mut self, opening: &str, body: &Node) -> Result<(), PatternError> {
        self.out += opening;
        let choices = match body {
            Node::Choice(choices) => choices,
            _ => std::slice::from_ref(body),
        };
        for (index, choice) in choices.iter().enumerate() {
            self.out += if index > 0 { "|" } else { "" };
            self.node(choice)?;
        }
        self.out += ")";
        Ok(())
    }

    fn look(&mut self, look: &Look) -> Result<(), PatternError> {
        let opening = if look.polarity == Polarity::Positive { "(?=" } else { "(?!" };
        if look.direction == Direction::Ahead {
            return self.group(opening, &look.body);
        }
        self.out += opening;
        for (index, form) in lookbehind::fixed_forms(look)?.into_iter().enumerate() {
            self.out += if index > 0 { "|" } else { "" };
            self.out += TOLL;
            self.out += "(?<=";
            form.into_iter().try_for_each(|node| self.node(node))?;
            self.out += ")";
        }
        self.out += ")";
        Ok(())
    }

    fn repeat(&mut self, repeat: &Repeat) -> Result<(), PatternError> {
        let Repeat { body, count, order, .. } = repeat;
        // The engine refuses to repeat what is plainly empty.
        if self.mode == Mode::Linear && (count.max == 0 || body.width().max == 0) {
            return if count.min == 0 { Ok(()) } else { self.node(body) };
        }
        match **body {
            Node::Atomic(_) => self.node(body)?,
            _ => self.group("(?:", body)?,
        }
        self.out += &match *count {
            Span { min, max: Span::UNBOUNDED } => format!("{{{min},}}"),
            Span { min, max } => format!("{{{min},{max}}}"),
        };
        self.out += if *order == Order::Lazy { "?" } else { "" };
        Ok(())
    }

    fn set(&mut self, set: &CharSet) {
        if set.ranges().len() == 0 {
            self.out += r"[^\x{0}-\x{10FFFF}]";
            return;
        }
        self.out.push('[');
        for (first, last) in set.ranges() {
            self.char(first);
            if first != last {
                self.out.push('-');
                self.char(last);
            }
        }
        self.out.push(']');
    }

    fn char(&mut self, c: char) {
        if c.is_alphanumeric() {
            self.out.push(c);
        } else {
            self.out += &format!(r"\x{{{:X}}}", u32::from(c));
        }
    }
}

/// No line starts or ends within `\r\n`, and none starts at the end of the text.
fn spelling(anchor: Anchor) -> &'static str {
    match anchor {
        Anchor::TextStart => r"\A",
        Anchor::TextEnd => r"\z",
        Anchor::LineStart(Terminators::Unix) => r"(?<![^\n])(?!\z)",
        Anchor::LineEnd(Terminators::Unix) => r"(?![^\n])",
        Anchor::LastLineEnd(Terminators::Unix) => r"(?=\z|\n\z)",
        Anchor::LineStart(Terminators::All) => {
            r"(?<![^\n\r\x{85}\x{2028}\x{2029}])(?!\z|(?<=\r)\n)"
        }
        Anchor::LineEnd(Terminators::All) => r"(?![^\n\r\x{85}\x{2028}\x{2029}]|(?<=\r)\n)",
        Anchor::LastLineEnd(Terminators::All) => {
            r"(?=\z|\r\n\z|(?<!\r)\n\z|[\r\x{85}\x{2028}\x{2029}]\z)"
        }
        Anchor::WordBoundary(Alphabet::Unicode, Polarity::Positive) => r"\b",
        Anchor::WordBoundary(Alphabet::Unicode, Polarity::Negative) => r"\B",
        Anchor::WordBoundary(Alphabet::Ascii, Polarity::Positive) => {
            r"(?:(?<=[0-9A-Z_a-z])(?![0-9A-Z_a-z])|(?<![0-9A-Z_a-z])(?=[0-9A-Z_a-z]))"
        }
        Anchor::WordBoundary(Alphabet::Ascii, Polarity::Negative) => {
            r"(?:(?<=[0-9A-Z_a-z])(?=[0-9A-Z_a-z])|(?<![0-9A-Z_a-z])(?![0-9A-Z_a-z]))"
        }
    }
}
