//! A compiled expression.

use crate::xslt::{
    functions::Function,
    tree::{Axis, Namespaces, NodeTest, OwnedName},
    value::{Arithmetic, Number, Relation, SequenceType, Version},
};

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) enum Expr {
    String(Box<str>),
    Number(Number),
    /// The answer of `function-available` or `element-available`.
    Available(bool),
    ContextItem,
    Root,
    /// By its place among the variables in scope.
    Local(usize),
    Global(usize),
    Sequence(Vec<Expr>),
    /// The variable, what it ranges over, and the body.
    Each(Quantifier, usize, Box<[Expr; 2]>),
    If(Box<[Expr; 3]>),
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Binary(Box<Binary>),
    /// `operand = 'a' or operand = 'b'`, of which mappings mostly consist.
    IsAmong(Box<Expr>, Vec<Box<str>>, Version),
    /// The same, of an attribute of the context node.
    AttributeIsAmong(Box<OwnedName>, Vec<Box<str>>),
    Typed(Box<Expr>, TypeOperator, Box<SequenceType>),
    Path(Vec<Expr>),
    /// A path whose value depends on nothing but the document, and is worth remembering.
    FromRoot(usize, Box<Expr>),
    Step(Box<Step>),
    Filter(Box<Expr>, Vec<Predicate>),
    Call(Box<Call>),
    /// Of an `xsl:function`.
    OwnCall(usize, Vec<Expr>, Version),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Quantifier {
    For,
    Some,
    Every,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) struct Binary {
    pub(in crate::xslt) operator: Operator,
    pub(in crate::xslt) operands: [Expr; 2],
    pub(in crate::xslt) version: Version,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum Operator {
    General(Relation),
    Value(Relation),
    Order(Relation),
    To,
    Arithmetic(Arithmetic),
    Union,
    Intersect,
    Except,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::xslt) enum TypeOperator {
    InstanceOf,
    Treat,
    Castable,
    Cast,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) struct Step {
    pub(in crate::xslt) axis: Axis,
    pub(in crate::xslt) test: NodeTest,
    pub(in crate::xslt) predicates: Vec<Predicate>,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) enum Predicate {
    /// It can be tried on one item, without knowing the others.
    Condition(Expr),
    /// It may be a number, or ask for `position()` or `last()`.
    Positional(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::xslt) struct Call {
    pub(in crate::xslt) function: &'static Function,
    pub(in crate::xslt) arguments: Vec<Expr>,
    pub(in crate::xslt) version: Version,
    /// For the name of a key or a decimal format.
    pub(in crate::xslt) namespaces: Namespaces,
}

/// The value of an attribute, with expressions in braces.
#[derive(Clone, Debug)]
pub(in crate::xslt) struct ValueTemplate {
    pub(in crate::xslt) parts: Vec<Expr>,
    pub(in crate::xslt) version: Version,
}

impl Expr {
    pub(in crate::xslt) fn step(axis: Axis, test: NodeTest) -> Self {
        Self::Step(Box::new(Step { axis, test, predicates: Vec::new() }))
    }

    pub(in crate::xslt) fn as_literal(&self) -> Option<&str> {
        let Self::String(text) = self else { return None };
        Some(text)
    }
}

impl Step {
    pub(in crate::xslt) fn is_positional(&self) -> bool {
        self.predicates.iter().any(|own| matches!(own, Predicate::Positional(_)))
    }
}

impl ValueTemplate {
    pub(in crate::xslt) fn literal(text: &str) -> Self {
        Self { parts: vec![Expr::String(text.into())], version: Version::Two }
    }

    pub(in crate::xslt) fn as_literal(&self) -> Option<&str> {
        match &self.parts[..] {
            [] => Some(""),
            [only] => only.as_literal(),
            _ => None,
        }
    }
}
