//! A recursive-descent parser. Booleans have equal precedence and group from the left.

use std::rc::Rc;

use super::{
    Clause, Condition, MAX_DEPTH, Modifier, Query, Relation, SortKey, SyntaxError,
    lexer::{Token, tokens},
};

type Result<T> = std::result::Result<T, SyntaxError>;

const KEYWORDS: [&str; 5] = ["and", "or", "not", "prox", "sortby"];

pub(crate) fn parse(query: &str) -> Result<Query<'_>> {
    let tokens = tokens(query)?;
    let mut parser = Parser { rest: &tokens };
    let (condition, _) = parser.condition(None, 0)?;
    let sort = parser.sort()?;
    if parser.rest.is_empty() {
        Ok(Query { condition, sort })
    } else {
        Err(parser.unexpected("a boolean or the end"))
    }
}

/// What `field==(a or b)` hands down to the terms between its parentheses.
#[derive(Clone)]
struct Scope<'a> {
    field: &'a str,
    relation: Relation,
    modifiers: Rc<[Modifier<'a>]>,
}

/// A condition, and how many levels it has.
type Tree<'a> = (Condition<'a>, usize);

struct Parser<'t, 'a> {
    rest: &'t [Token<'a>],
}

impl<'a> Parser<'_, 'a> {
    fn condition(&mut self, scope: Option<&Scope<'a>>, depth: usize) -> Result<Tree<'a>> {
        let mut tree = self.operand(scope, depth)?;
        loop {
            tree = if self.keyword("or") {
                either(tree, self.operand(scope, depth)?)
            } else if self.keyword("and") {
                both(tree, self.operand(scope, depth)?)
            } else if self.keyword("not") {
                let (excluded, height) = self.operand(scope, depth)?;
                both(tree, (Condition::Not(Box::new(excluded)), height + 1))
            } else {
                return Ok(tree);
            };
            if tree.1 > MAX_DEPTH {
                return Err(SyntaxError::TooDeep);
            }
        }
    }

    fn operand(&mut self, scope: Option<&Scope<'a>>, depth: usize) -> Result<Tree<'a>> {
        if depth > MAX_DEPTH {
            return Err(SyntaxError::TooDeep);
        }
        if self.skip(Token::Open) {
            let tree = self.condition(scope, depth + 1)?;
            return if self.skip(Token::Close) {
                Ok(tree)
            } else {
                Err(self.unexpected("a closing parenthesis"))
            };
        }
        let first = self.text("a field or a term")?;
        if let Some(relation) = self.take(relation) {
            let scope = Scope { field: first, relation, modifiers: self.modifiers()?.into() };
            return self.operand(Some(&scope), depth + 1);
        }
        let mut term = first.to_owned();
        while let Some(word) = self.take(further_word) {
            term.extend([" ", word]);
        }
        match scope.cloned() {
            Some(Scope { field, relation, modifiers }) => {
                Ok((Condition::Clause(Clause { field, relation, modifiers, term }), 1))
            }
            None => Err(SyntaxError::NoField(term)),
        }
    }

    fn modifiers(&mut self) -> Result<Vec<Modifier<'a>>> {
        let mut modifiers = Vec::new();
        while self.skip(Token::Slash) {
            let name = self.text("a modifier")?;
            let value = self
                .skip(Token::Symbol("="))
                .then(|| self.text("a modifier's value"))
                .transpose()?;
            modifiers.push(Modifier { name, value });
        }
        Ok(modifiers)
    }

    fn sort(&mut self) -> Result<Vec<SortKey<'a>>> {
        let mut keys = Vec::new();
        if self.keyword("sortby") {
            while keys.is_empty() || !self.rest.is_empty() {
                keys.push(SortKey {
                    field: self.text("a field to sort by")?,
                    modifiers: self.modifiers()?,
                });
            }
        }
        Ok(keys)
    }

    fn text(&mut self, expected: &'static str) -> Result<&'a str> {
        self.take(text).ok_or_else(|| self.unexpected(expected))
    }

    fn keyword(&mut self, keyword: &str) -> bool {
        self.take(|token| {
            matches!(token, Token::Word(word) if word.eq_ignore_ascii_case(keyword)).then_some(())
        })
        .is_some()
    }

    fn skip(&mut self, wanted: Token) -> bool {
        self.take(|token| (token == wanted).then_some(())).is_some()
    }

    /// Consumes the next token if `accept` makes something of it.
    fn take<T>(&mut self, accept: impl FnOnce(Token<'a>) -> Option<T>) -> Option<T> {
        let (&next, rest) = self.rest.split_first()?;
        let accepted = accept(next)?;
        self.rest = rest;
        Some(accepted)
    }

    fn unexpected(&self, expected: &'static str) -> SyntaxError {
        let found = match self.rest.first() {
            None => "the end".to_owned(),
            Some(Token::Open) => "'('".to_owned(),
            Some(Token::Close) => "')'".to_owned(),
            Some(Token::Slash) => "'/'".to_owned(),
            Some(Token::Symbol(text) | Token::Word(text) | Token::Quoted(text)) => {
                format!("'{text}'")
            }
        };
        SyntaxError::Unexpected { expected, found }
    }
}

fn text(token: Token<'_>) -> Option<&str> {
    match token {
        Token::Word(text) | Token::Quoted(text) => Some(text),
        _ => None,
    }
}

/// A term may run on over several words, up to the next keyword.
fn further_word(token: Token<'_>) -> Option<&str> {
    match token {
        Token::Word(word) if KEYWORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword)) => {
            None
        }
        _ => text(token),
    }
}

fn relation(token: Token) -> Option<Relation> {
    let (Token::Symbol(name) | Token::Word(name)) = token else { return None };
    Some(match name {
        "==" => Relation::Exact,
        "<>" => Relation::Differs,
        "=" => Relation::Matches,
        "adj" => Relation::Adjacent,
        "all" => Relation::AllWords,
        "any" => Relation::AnyWord,
        "<" => Relation::Less,
        "<=" => Relation::AtMost,
        ">" => Relation::Greater,
        ">=" => Relation::AtLeast,
        _ => return None,
    })
}

/// A run of one boolean stays flat, so a list of any length has two levels.
fn either<'a>(left: Tree<'a>, right: Tree<'a>) -> Tree<'a> {
    match left {
        (Condition::Any(parts), height) => joined(Condition::Any, parts, height, right),
        (other, height) => joined(Condition::Any, vec![other], height + 1, right),
    }
}

fn both<'a>(left: Tree<'a>, right: Tree<'a>) -> Tree<'a> {
    match left {
        (Condition::Every(parts), height) => joined(Condition::Every, parts, height, right),
        (other, height) => joined(Condition::Every, vec![other], height + 1, right),
    }
}

fn joined<'a>(
    join: fn(Vec<Condition<'a>>) -> Condition<'a>,
    mut parts: Vec<Condition<'a>>,
    height: usize,
    (last, last_height): Tree<'a>,
) -> Tree<'a> {
    parts.push(last);
    (join(parts), height.max(last_height + 1))
}
