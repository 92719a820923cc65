//! A parsed pattern. Flags are gone: each node means the same wherever it stands.

use super::set::CharSet;

#[derive(Debug)]
pub(super) enum Node {
    /// One character out of a set.
    Set(CharSet),
    /// `\R`
    LineBreak,
    Anchor(Anchor),
    Sequence(Vec<Node>),
    Choice(Vec<Node>),
    Capture {
        group: usize,
        body: Box<Node>,
    },
    Atomic(Box<Node>),
    Look(Look),
    Repeat(Repeat),
    Reference(Reference),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Anchor {
    TextStart,
    TextEnd,
    LineStart(Terminators),
    LineEnd(Terminators),
    /// The end of the text, or before a terminator that ends it.
    LastLineEnd(Terminators),
    WordBoundary(Alphabet, Polarity),
}

/// What ends a line: `(?d)` selects `Unix`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Terminators {
    All,
    Unix,
}

/// What `\w`, `\b` and the POSIX classes cover: `(?U)` selects `Unicode`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Alphabet {
    Ascii,
    Unicode,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Polarity {
    Positive,
    Negative,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Ahead,
    Behind,
}

#[derive(Debug)]
pub(super) struct Look {
    pub(super) direction: Direction,
    pub(super) polarity: Polarity,
    pub(super) body: Box<Node>,
    pub(super) offset: usize,
}

#[derive(Debug)]
pub(super) struct Repeat {
    pub(super) body: Box<Node>,
    pub(super) count: Span,
    pub(super) order: Order,
    pub(super) offset: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Greedy,
    Lazy,
}

#[derive(Debug)]
pub(super) struct Reference {
    pub(super) group: usize,
    pub(super) ignores_case: bool,
    pub(super) offset: usize,
}

/// Inclusive bounds on a number of repetitions or of characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub(super) min: usize,
    pub(super) max: usize,
}

impl Span {
    pub(super) const UNBOUNDED: usize = usize::MAX;
    pub(super) const OPTIONAL: Self = Self { min: 0, max: 1 };

    pub(super) const fn exactly(n: usize) -> Self {
        Self { min: n, max: n }
    }

    pub(super) const fn at_least(min: usize) -> Self {
        Self { min, max: Self::UNBOUNDED }
    }

    pub(super) fn is_fixed(self) -> bool {
        self.min == self.max
    }
}

impl Node {
    pub(super) fn children(&self) -> &[Node] {
        match self {
            Self::Set(_) | Self::LineBreak | Self::Anchor(_) | Self::Reference(_) => &[],
            Self::Sequence(nodes) | Self::Choice(nodes) => nodes,
            Self::Capture { body, .. }
            | Self::Atomic(body)
            | Self::Look(Look { body, .. })
            | Self::Repeat(Repeat { body, .. }) => std::slice::from_ref(body),
        }
    }

    /// Whether `test` holds for this node or any below it.
    pub(super) fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub(super) fn has_lookbehind(&self) -> bool {
        self.any(&|node| matches!(node, Self::Look(look) if look.direction == Direction::Behind))
    }

    /// How many characters a match consumes.
    pub(super) fn width(&self) -> Span {
        let widths = self.children().iter().map(Self::width);
        match self {
            Self::Set(_) => Span::exactly(1),
            Self::LineBreak => Span { min: 1, max: 2 },
            Self::Anchor(_) | Self::Look(_) => Span::exactly(0),
            Self::Reference(_) => Span::at_least(0),
            Self::Choice(_) => widths
                .reduce(|a, b| Span { min: a.min.min(b.min), max: a.max.max(b.max) })
                .unwrap_or(Span::exactly(0)),
            Self::Sequence(_) | Self::Capture { .. } | Self::Atomic(_) => {
                widths.fold(Span::exactly(0), |a, b| Span {
                    min: a.min.saturating_add(b.min),
                    max: a.max.saturating_add(b.max),
                })
            }
            Self::Repeat(Repeat { body, count, .. }) => {
                let Span { min, max } = body.width();
                Span { min: min.saturating_mul(count.min), max: max.saturating_mul(count.max) }
            }
        }
    }

    /// Whether Java takes this to match in one way only. It overlooks that `\R` has two.
    pub(super) fn is_deterministic(&self) -> bool {
        match self {
            Self::Look(_) => true,
            Self::Choice(_) => false,
            Self::Repeat(repeat) if !repeat.count.is_fixed() => false,
            _ => self.children().iter().all(Self::is_deterministic),
        }
    }
}
