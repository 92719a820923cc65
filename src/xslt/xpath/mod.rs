//! Compiles XPath expressions, patterns and attribute value templates.

mod call;
mod expr;
mod grammar;
mod parser;
mod path;
mod pattern;
mod simplify;
mod types;

pub(super) use self::{
    expr::{
        Binary, Call, Expr, Operator, Predicate, Quantifier, Step, TypeOperator, ValueTemplate,
    },
    parser::{Context, NamedElements, Scope},
    pattern::Pattern,
};
