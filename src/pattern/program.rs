//! Compiles a tree for the engine that suits it, and runs it within limits.

use std::sync::LazyLock;

use fancy_regex::{Regex, RegexBuilder};

use super::error::{Cause, MatchLimitExceeded, PatternError};
use super::set::CharSet;
use super::translate::{Mode, translate};
use super::tree::{Alphabet, Anchor, Node, Repeat, Span};

/// An automaton may have to advance all its positions for each character of the text.
const MAX_LINEAR_POSITIONS: usize = 256;
const MAX_AUTOMATON_BYTES: usize = 256 * 1024;

const MAX_STEPS: usize = 1_000_000;
/// A back reference is one step, but compares up to half the text.
const MAX_STEPS_WITH_REFERENCE: usize = 250_000;
const MAX_STEPS_WITH_CASELESS_REFERENCE: usize = 20_000;

static NONSPACING_MARKS: LazyLock<Option<CharSet>> =
    LazyLock::new(|| CharSet::described(r"\p{Mn}"));

pub(super) struct Program {
    regex: Regex,
    mode: Mode,
    /// Java steps back by UTF-16 units, and so can land inside a character.
    looks_behind: bool,
    /// Java's `\b` takes a mark for part of a word if any letter at all carries it.
    has_ascii_boundary: bool,
}

impl Program {
    pub(super) fn compile(tree: &Node) -> Result<Self, PatternError> {
        let is_small = linear_positions(tree, true).is_some_and(|n| n <= MAX_LINEAR_POSITIONS);
        match is_small.then(|| Self::compile_as(Mode::Linear, tree)) {
            Some(Ok(program)) => Ok(program),
            _ => Self::compile_as(Mode::Metered, tree),
        }
    }

    fn compile_as(mode: Mode, tree: &Node) -> Result<Self, PatternError> {
        let regex = RegexBuilder::new(&translate(tree, mode)?)
            // Rewriting could remove the steps that are there to be counted.
            .optimize(false)
            .backtrack_limit(step_limit(tree))
            .backref_fold(Some(|c| c.to_ascii_lowercase()))
            .delegate_size_limit(MAX_AUTOMATON_BYTES)
            .delegate_dfa_size_limit(MAX_AUTOMATON_BYTES)
            .build()
            .map_err(|_| Cause::TooLarge.at(0))?;
        let looks_behind = tree.has_lookbehind();
        let has_ascii_boundary = tree
            .any(&|node| matches!(node, Node::Anchor(Anchor::WordBoundary(Alphabet::Ascii, _))));
        Ok(Self { regex, mode, looks_behind, has_ascii_boundary })
    }

    pub(super) fn is_linear(&self) -> bool {
        self.mode == Mode::Linear
    }

    pub(super) fn matches(&self, text: &str) -> Result<bool, MatchLimitExceeded> {
        if self.looks_behind && text.chars().any(|c| c.len_utf16() > 1) {
            return Err(MatchLimitExceeded::SupplementaryCharacter);
        }
        if self.has_ascii_boundary && text.chars().any(is_nonspacing_mark) {
            return Err(MatchLimitExceeded::CombiningMark);
        }
        self.regex.is_match(text).map_err(|_| MatchLimitExceeded::Steps)
    }
}

fn is_nonspacing_mark(c: char) -> bool {
    !c.is_ascii() && NONSPACING_MARKS.as_ref().is_none_or(|marks| marks.contains(c))
}

fn step_limit(node: &Node) -> usize {
    match node {
        Node::Reference(reference) if reference.ignores_case => MAX_STEPS_WITH_CASELESS_REFERENCE,
        Node::Reference(_) => MAX_STEPS_WITH_REFERENCE,
        _ => node.children().iter().map(step_limit).min().unwrap_or(MAX_STEPS),
    }
}

/// The size of `node` with its counts written out, unless it needs backtracking.
///
/// Where `ends_pattern`, the text has to end too, so `$` needs no lookahead.
fn linear_positions(node: &Node, ends_pattern: bool) -> Option<usize> {
    match node {
        Node::Set(_) | Node::LineBreak | Node::Anchor(Anchor::TextStart | Anchor::TextEnd) => {
            Some(1)
        }
        Node::Anchor(Anchor::LineEnd(_) | Anchor::LastLineEnd(_)) => ends_pattern.then_some(1),
        Node::Anchor(_) | Node::Atomic(_) | Node::Look(_) | Node::Reference(_) => None,
        Node::Repeat(Repeat { body, count, .. }) => {
            let copies = if count.max == Span::UNBOUNDED { count.min } else { count.max };
            linear_positions(body, false)?.checked_mul(copies.max(1))
        }
        Node::Sequence(_) | Node::Choice(_) | Node::Capture { .. } => {
            let children = node.children();
            let total = children.iter().enumerate().try_fold(0, |total: usize, (index, child)| {
                let is_last = matches!(node, Node::Choice(_)) || index + 1 == children.len();
                total.checked_add(linear_positions(child, ends_pattern && is_last)?)
            });
            total.map(|total| total.max(1))
        }
    }
}
