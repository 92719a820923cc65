//! The syntax of CQL, FOLIO's query language. What a query matches is up to its reader.

mod lexer;
mod parser;
#[cfg(test)]
mod tests;

pub(crate) use parser::parse;

/// Bounds the recursion of the parser and of everything that walks its result.
const MAX_DEPTH: usize = 100;

#[derive(Debug, PartialEq)]
pub(crate) struct Query<'a> {
    pub(crate) condition: Condition<'a>,
    pub(crate) sort: Vec<SortKey<'a>>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Condition<'a> {
    Clause(Clause<'a>),
    Any(Vec<Condition<'a>>),
    Every(Vec<Condition<'a>>),
    Not(Box<Condition<'a>>),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Clause<'a> {
    pub(crate) field: &'a str,
    pub(crate) relation: Relation,
    pub(crate) modifiers: std::rc::Rc<[Modifier<'a>]>,
    /// As written, since a backslash decides whether `*` and `?` are wildcards.
    pub(crate) term: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// `==`
    Exact,
    /// `<>`
    Differs,
    /// `=`
    Matches,
    Adjacent,
    AllWords,
    AnyWord,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Modifier<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: Option<&'a str>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct SortKey<'a> {
    pub(crate) field: &'a str,
    pub(crate) modifiers: Vec<Modifier<'a>>,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum SyntaxError {
    #[error("a quote is not closed")]
    UnclosedQuote,
    #[error("expected {expected}, got {found}")]
    Unexpected { expected: &'static str, found: String },
    #[error("the term \"{0}\" has no field; write field==term")]
    NoField(String),
    #[error("the query is nested more than {MAX_DEPTH} deep")]
    TooDeep,
}

impl Modifier<'_> {
    /// The property of an array's elements that a modifier such as `/@value` names.
    pub(crate) fn element_property(&self) -> Option<&str> {
        self.name.strip_prefix('@')
    }
}

pub(crate) fn has_modifier(modifiers: &[Modifier], name: &str) -> bool {
    modifiers.iter().any(|modifier| modifier.name.eq_ignore_ascii_case(name))
}
