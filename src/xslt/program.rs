//! A compiled stylesheet. Whatever has a name in the text is found by its number here.

use foldhash::HashMap;

use super::{
    format::DecimalFormat,
    regex::Regexes,
    rules::Rules,
    tree::{Axis, CopyNamespaces, Escaping, Kind, NameTest, Namespaces, NodeTest, OwnedName},
    value::{SequenceType, Version},
    xpath::{Expr, NamedElements, Operator, Pattern, ValueTemplate},
};

pub(super) const DEFAULT_MODE: usize = 0;

#[derive(Default)]
pub(super) struct Program {
    pub(super) templates: Vec<Routine>,
    pub(super) functions: Vec<Routine>,
    pub(super) modes: Vec<Rules>,
    pub(super) globals: Vec<Variable>,
    pub(super) attribute_sets: Vec<Body>,
    pub(super) keys: HashMap<OwnedName, Vec<Key>>,
    /// The default one has no name.
    pub(super) decimal_formats: HashMap<Option<OwnedName>, DecimalFormat>,
    /// Of those that admit an element, the last one holds.
    pub(super) spacing: Vec<(NameTest, Spacing)>,
    pub(super) output: Output,
    pub(super) regexes: Regexes,
    pub(super) named_elements: NamedElements,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spacing {
    Strip,
    Preserve,
}

/// As much of `xsl:output` as the reader of the output could tell.
#[derive(Default)]
pub(super) struct Output {
    pub(super) method: Method,
    pub(super) is_indented: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) enum Method {
    #[default]
    Markup,
    Text,
}

/// A template or a function.
pub(super) struct Routine {
    pub(super) line: u32,
    pub(super) parameters: Vec<Variable>,
    pub(super) body: Body,
    pub(super) result: Option<SequenceType>,
}

impl Routine {
    /// Whether all that it does is to copy a node, and to apply this mode to its attributes and children.
    pub(super) fn is_identity_in(&self, own_mode: usize) -> bool {
        let attributes = Expr::step(Axis::Attribute, NodeTest::Of(Kind::Attribute, NameTest::Any));
        let parts = [attributes, Expr::step(Axis::Child, NodeTest::Any)];
        if let ([], None, [Instruction { action, .. }]) =
            (&self.parameters[..], &self.result, &self.body[..])
            && let Action::Copy { namespaces: CopyNamespaces::All, attribute_sets, body } = action
            && let ([], [Instruction { action, .. }]) = (&attribute_sets[..], &body[..])
            && let Action::ApplyTemplates { selection, mode, passed } = action
            && let (Expr::Binary(both), [], []) =
                (&selection.select, &selection.sort[..], &passed[..])
        {
            return mode.is_none_or(|mode| mode == own_mode)
                && both.operator == Operator::Union
                && parts.iter().all(|part| both.operands.contains(part));
        }
        false
    }
}

/// Or a parameter, or the value that is passed for one.
pub(super) struct Variable {
    pub(super) line: u32,
    pub(super) name: OwnedName,
    /// `None` for a parameter that must be passed.
    pub(super) value: Option<Content>,
    pub(super) declared: Option<SequenceType>,
}

/// What an element has in its `select`, or else between its tags.
pub(super) enum Content {
    Select(Expr),
    Body(Body),
}

/// Content that becomes one string.
pub(super) enum TextContent {
    /// With its separator.
    Joined(Content, ValueTemplate),
    /// Only the first item counts.
    First(Expr),
    Template(ValueTemplate),
}

pub(super) struct Key {
    pub(super) line: u32,
    pub(super) patterns: Vec<Pattern>,
    pub(super) values: Content,
    pub(super) version: Version,
}

pub(super) type Body = Vec<Instruction>;

pub(super) struct Instruction {
    pub(super) line: u32,
    pub(super) action: Action,
}

pub(super) enum Action {
    Text(Box<str>, Escaping),
    ValueOf(TextContent, Escaping),
    Element {
        name: NodeName,
        namespaces: Namespaces,
        body: Body,
    },
    Attribute(NodeName, Box<TextContent>),
    AttributeSet(usize),
    Comment(TextContent),
    ProcessingInstruction(ValueTemplate, TextContent),
    Copy {
        namespaces: CopyNamespaces,
        attribute_sets: Body,
        body: Body,
    },
    CopyOf(Expr, CopyNamespaces),
    Sequence(Expr),
    Block(Body),
    /// With its place among the variables in scope.
    Variable(usize, Box<Variable>),
    Choose(Vec<Branch>),
    ForEach(Box<Selection>, Body),
    ForEachGroup(Box<Selection>, Grouping, Body),
    /// The current mode, if none is given.
    ApplyTemplates {
        selection: Box<Selection>,
        mode: Option<usize>,
        passed: Vec<Variable>,
    },
    /// With nothing imported, that is the built-in rule.
    ApplyImports(Vec<Variable>),
    CallTemplate(usize, Vec<Variable>),
    AnalyzeString(Box<Analysis>),
    Number(Box<Counter>),
    Message {
        body: Body,
        terminate: ValueTemplate,
    },
}

pub(super) enum NodeName {
    Fixed(Box<OwnedName>),
    Computed(Box<ComputedName>),
}

pub(super) struct ComputedName {
    pub(super) name: ValueTemplate,
    pub(super) namespace: Option<ValueTemplate>,
    pub(super) namespaces: Namespaces,
}

pub(super) struct Branch {
    pub(super) line: u32,
    /// `None` for `xsl:otherwise`.
    pub(super) test: Option<Expr>,
    pub(super) body: Body,
    pub(super) table: Option<Box<CodeTable>>,
}

/// Stands at the first of a run of branches that all compare the same operand with literals.
pub(super) struct CodeTable {
    pub(super) operand: Expr,
    /// The first branch for each literal.
    pub(super) branches: HashMap<Box<str>, usize>,
    pub(super) end: usize,
}

pub(super) struct Selection {
    pub(super) select: Expr,
    pub(super) sort: Vec<SortKey>,
}

pub(super) struct SortKey {
    pub(super) line: u32,
    pub(super) key: Content,
    pub(super) order: Option<ValueTemplate>,
    pub(super) data_type: Option<ValueTemplate>,
    pub(super) language: Option<ValueTemplate>,
    pub(super) case_order: Option<ValueTemplate>,
    pub(super) is_by_code_points: bool,
    pub(super) version: Version,
}

pub(super) enum Grouping {
    By(Expr),
    Adjacent(Expr),
    StartingWith(Vec<Pattern>),
    EndingWith(Vec<Pattern>),
}

pub(super) struct Analysis {
    pub(super) select: Expr,
    pub(super) regex: ValueTemplate,
    pub(super) flags: ValueTemplate,
    pub(super) matching: Body,
    pub(super) non_matching: Body,
}

/// `xsl:number`
pub(super) struct Counter {
    pub(super) source: Counted,
    pub(super) format: ValueTemplate,
    /// The separator and the size.
    pub(super) grouping: Option<(ValueTemplate, ValueTemplate)>,
    pub(super) version: Version,
}

pub(super) enum Counted {
    Value(Expr),
    Place { of: Expr, level: Level, count: Option<Vec<Pattern>>, from: Vec<Pattern> },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Level {
    Single,
    Multiple,
    Any,
}
