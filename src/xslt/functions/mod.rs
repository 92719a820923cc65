//! The built-in functions.

mod arguments;
mod nodes;
mod numbers;
mod patterns;
mod sequences;
mod strings;
mod table;

use std::fmt;

pub(super) use self::arguments::Arguments;
use super::{
    error::{Error, Result},
    tree::Name,
    value::{Sequence, SequenceType},
};

pub(super) const FUNCTION_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";
const EXSLT_NAMESPACE: &str = "http://exslt.org/common";
const CODEPOINT_COLLATION: &str = "http://www.w3.org/2005/xpath-functions/collation/codepoint";

type Pure = for<'a> fn(&mut Arguments<'_, 'a>) -> Result<Sequence<'a>>;

pub(super) struct Function {
    pub(super) name: &'static str,
    pub(super) parameters: &'static [&'static SequenceType],
    least: usize,
    most: usize,
    /// What stands for the last argument when it is left out.
    pub(super) implied: Option<Implied>,
    /// As one more argument.
    pub(super) takes_collation: bool,
    /// If the second argument is a regular expression: the place of its flags.
    pub(super) flags_at: Option<usize>,
    pub(super) may_give_numbers: bool,
    pub(super) body: Body,
}

#[derive(Clone, Copy)]
pub(super) enum Implied {
    ContextItem,
    String,
    Root,
}

#[derive(Clone, Copy)]
pub(super) enum Body {
    Pure(Pure),
    Query(Query),
}

/// A function that only the running transformation can answer.
#[derive(Clone, Copy)]
pub(super) enum Query {
    Position,
    Last,
    Current,
    CurrentGroup,
    CurrentGroupingKey,
    RegexGroup,
    Key,
    FormatNumber,
}

impl Function {
    pub(super) fn named(name: &Name) -> Option<&'static Self> {
        let all = match name.uri() {
            FUNCTION_NAMESPACE => table::STANDARD,
            EXSLT_NAMESPACE => table::EXSLT,
            _ => return None,
        };
        all.iter().find(|own| own.name == name.local())
    }

    pub(super) fn takes(&self, count: usize) -> bool {
        (self.least..=self.most).contains(&count)
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

/// `None` for one that is computed.
pub(super) fn check_collation(uri: Option<&str>) -> Result<()> {
    match uri {
        Some(CODEPOINT_COLLATION) => Ok(()),
        _ => Err(Error::unsupported("a collation other than that of code points")),
    }
}
