//! Callers' patterns: Java regular expressions, matched as `Pattern.matches` would.
//!
//! They guard deletes, so a wrong "no match" loses a record. Whatever cannot be
//! answered exactly as Java answers it is an error. `docs/patterns.md` has the list.
//!
//! A pattern is parsed into a tree with its flags already applied, checked for what
//! only Java's engine could reproduce, and written out for `fancy_regex`.

mod block;
mod case;
mod class;
mod error;
mod escape;
mod fidelity;
mod lookbehind;
mod parse;
mod program;
mod property;
mod scanner;
mod set;
#[cfg(test)]
mod tests;
mod translate;
mod tree;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use error::{MatchLimitExceeded, PatternError};
use program::Program;

const MAX_REMEMBERED: usize = 32;

/// Every record set of a feed repeats the same few patterns.
static REMEMBERED: Mutex<BTreeMap<Arc<str>, JavaPattern>> = Mutex::new(BTreeMap::new());

/// A compiled Java regular expression. Clones share it.
#[derive(Clone)]
pub(crate) struct JavaPattern {
    source: Arc<str>,
    program: Arc<Program>,
}

impl JavaPattern {
    pub(crate) fn parse(source: &str) -> Result<Self, PatternError> {
        let remembered = || REMEMBERED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pattern) = remembered().get(source) {
            return Ok(pattern.clone());
        }
        let tree = parse::parse(source)?;
        fidelity::check(&tree)?;
        let pattern = Self { source: source.into(), program: Arc::new(Program::compile(&tree)?) };
        // A backtracking program keeps its largest stack, which must not outlive the request.
        if pattern.program.is_linear() {
            let mut remembered = remembered();
            if remembered.len() >= MAX_REMEMBERED {
                remembered.clear();
            }
            remembered.insert(Arc::clone(&pattern.source), pattern.clone());
        }
        Ok(pattern)
    }

    /// Whether the whole of `text` matches. An error means "unknown", never "no".
    pub(crate) fn matches(&self, text: &str) -> Result<bool, MatchLimitExceeded> {
        self.program.matches(text)
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.source
    }
}

impl fmt::Debug for JavaPattern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("JavaPattern").field(&self.source).finish()
    }
}
