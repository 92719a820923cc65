//! The state of parsing an expression: the names in scope, and the place in the text.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::{
    expr::{Expr, ValueTemplate},
    pattern::Pattern,
};
use crate::xslt::{
    error::{Error, Result, fail, quoted, shortened},
    regex::Regexes,
    tree::{Namespaces, OwnedName, begins_name, continues_name, is_space},
    value::{SequenceType, Version},
};

/// Keeps the recursion over an expression within the stack.
const DEEPEST: usize = 500;

/// The local names that any step asks for, each with its namespaces. `None` stands for any.
pub(in crate::xslt) type NamedElements = HashMap<Box<str>, BTreeSet<Option<Box<str>>>>;

/// What the expressions of one stylesheet share.
#[derive(Default)]
pub(in crate::xslt) struct Scope {
    /// The innermost last.
    pub(in crate::xslt) locals: Vec<OwnedName>,
    pub(in crate::xslt) globals: HashMap<OwnedName, usize>,
    /// By name and number of parameters.
    pub(in crate::xslt) functions: HashMap<(OwnedName, usize), usize>,
    /// The local names of the instructions of XSLT that can be used.
    pub(in crate::xslt) instructions: Vec<&'static str>,
    pub(in crate::xslt) regexes: Regexes,
    pub(in crate::xslt) named_elements: NamedElements,
    pub(super) paths_from_root: Vec<Expr>,
}

/// What holds at one element of a stylesheet.
#[derive(Clone)]
pub(in crate::xslt) struct Context {
    pub(in crate::xslt) namespaces: Namespaces,
    /// That of an element's name without a prefix.
    pub(in crate::xslt) default_namespace: Box<str>,
    pub(in crate::xslt) version: Version,
}

pub(super) struct Parser<'p> {
    pub(super) context: &'p Context,
    pub(super) scope: &'p mut Scope,
    pub(super) rest: &'p str,
    pub(super) depth: usize,
    /// How many calls of `position()` and `last()` have been read.
    pub(super) positions: usize,
    /// How many references have been read to anything that the document does not determine.
    pub(super) dependencies: usize,
}

impl Context {
    fn parser<'p>(&'p self, text: &'p str, scope: &'p mut Scope) -> Parser<'p> {
        Parser { context: self, scope, rest: text, depth: 0, positions: 0, dependencies: 0 }
    }

    pub(in crate::xslt) fn expression(&self, text: &str, scope: &mut Scope) -> Result<Expr> {
        self.parser(text, scope).whole(Parser::expression)
    }

    /// Its alternatives.
    pub(in crate::xslt) fn pattern(&self, text: &str, scope: &mut Scope) -> Result<Vec<Pattern>> {
        self.parser(text, scope).whole(Parser::patterns)
    }

    pub(in crate::xslt) fn sequence_type(
        &self,
        text: &str,
        scope: &mut Scope,
    ) -> Result<SequenceType> {
        self.parser(text, scope).whole(Parser::sequence_type)
    }

    pub(in crate::xslt) fn value_template(
        &self,
        text: &str,
        scope: &mut Scope,
    ) -> Result<ValueTemplate> {
        let (mut parser, mut parts, mut literal) =
            (self.parser(text, scope), Vec::new(), String::new());
        while let Some(at) = parser.rest.find(['{', '}']) {
            literal += &parser.rest[..at];
            let (brace, rest) = parser.rest[at..].split_at(1);
            if let Some(rest) = rest.strip_prefix(brace) {
                literal += brace;
                parser.rest = rest;
            } else if brace == "}" {
                fail!("a }} that ends no expression must be written twice");
            } else {
                parser.rest = rest;
                parts.extend([
                    Expr::String(std::mem::take(&mut literal).into()),
                    parser.expression()?,
                ]);
                parser.expect("}")?;
            }
        }
        parts.push(Expr::String((literal + parser.rest).into()));
        parts.retain(|part| part.as_literal() != Some(""));
        Ok(ValueTemplate { parts, version: self.version })
    }
}

impl<'p> Parser<'p> {
    fn whole<T>(mut self, parse: fn(&mut Self) -> Result<T>) -> Result<T> {
        let parsed = parse(&mut self)?;
        if self.ahead().is_empty() { Ok(parsed) } else { Err(self.expected("the end")) }
    }

    pub(super) fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        match self.depth > DEEPEST {
            true => Err(Error::stopped(
                "it is nested more than 500 deep, or has so many operators in a row",
            )),
            false => Ok(()),
        }
    }

    pub(super) fn expected(&mut self, what: &str) -> Error {
        match self.ahead() {
            "" => Error::mistake(format_args!("it ends where {what} should follow")),
            rest => {
                Error::mistake(format_args!("expected {what} at {}", quoted(&shortened(rest, 20))))
            }
        }
    }

    /// Passes over white space and comments. One that is not closed stays, and fits nothing.
    pub(super) fn ahead(&mut self) -> &'p str {
        loop {
            self.rest = self.rest.trim_start_matches(is_space);
            match after_comment(self.rest) {
                Some(rest) => self.rest = rest,
                None => return self.rest,
            }
        }
    }

    pub(super) fn eat(&mut self, sign: &str) -> bool {
        self.ahead().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    pub(super) fn expect(&mut self, sign: &str) -> Result<()> {
        if self.eat_token(sign) { Ok(()) } else { Err(self.expected(sign)) }
    }

    /// A sign, or a word that is not just the start of a longer one.
    pub(super) fn eat_token(&mut self, token: &str) -> bool {
        let is_cut =
            |rest: &str| token.starts_with(begins_name) && rest.starts_with(continues_name);
        let rest = self.ahead().strip_prefix(token).filter(|rest| !is_cut(rest));
        rest.map(|rest| self.rest = rest).is_some()
    }

    /// Goes back to where it was, if `read` finds nothing.
    pub(super) fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let before = self.rest;
        read(self).or_else(|| {
            self.rest = before;
            None
        })
    }

    /// Right here, with no white space before it.
    pub(super) fn simple_name(&mut self) -> Option<&'p str> {
        let end = self.rest.find(|c| !continues_name(c)).unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(end);
        name.starts_with(begins_name).then(|| {
            self.rest = rest;
            name
        })
    }

    /// As it is spelt, with its prefix.
    pub(super) fn name(&mut self) -> Option<&'p str> {
        let start = self.ahead();
        self.simple_name()?;
        self.attempt(|parser| {
            parser.rest = parser.rest.strip_prefix(':')?;
            parser.simple_name()
        });
        Some(&start[..start.len() - self.rest.len()])
    }

    pub(super) fn resolved_name(&mut self, default_namespace: &str) -> Result<OwnedName> {
        let name = self.name().ok_or_else(|| self.expected("a name"))?;
        Ok(self.context.namespaces.resolve(name, default_namespace)?.to_owned())
    }

    pub(super) fn string_literal(&mut self) -> Result<Option<String>> {
        let Some(quote) = ["'", "\""].into_iter().find(|quote| self.eat(quote)) else {
            return Ok(None);
        };
        let mut text = String::new();
        loop {
            let Some((part, rest)) = self.rest.split_once(quote) else {
                fail!("a string lacks its closing {quote}");
            };
            text += part;
            self.rest = rest.strip_prefix(quote).unwrap_or(rest);
            if self.rest.len() == rest.len() {
                return Ok(Some(text));
            }
            text += quote;
        }
    }
}

fn after_comment(text: &str) -> Option<&str> {
    let (mut rest, mut depth) = (text.strip_prefix("(:")?, 1_usize);
    while depth > 0 {
        rest = &rest[rest.find(['(', ':'])?..];
        (rest, depth) = match rest.get(..2) {
            Some("(:") => (&rest[2..], depth + 1),
            Some(":)") => (&rest[2..], depth - 1),
            _ => (&rest[1..], depth),
        };
    }
    Some(rest)
}
