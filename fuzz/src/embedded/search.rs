//! Reads terms in each of the ways that a search can.

#[path = "../../../src/embedded/search/field.rs"]
mod field;
#[path = "../../../src/embedded/search/ids.rs"]
mod ids;
#[path = "../../../src/embedded/search/modifiers.rs"]
mod modifiers;
#[path = "../../../src/embedded/search/pattern.rs"]
mod pattern;
#[path = "../../../src/embedded/search/words.rs"]
mod words;

use pattern::Pattern;

use super::refusal::Refusal;
use crate::model::{
    cql::{self, Condition, Modifier, Relation},
    storage::tables::Folding,
};

pub(crate) fn check_query(query: &str) {
    if let Ok(query) = cql::parse(query) {
        check_terms(&query.condition);
    }
}

fn check_terms(condition: &Condition) {
    match condition {
        Condition::Any(parts) | Condition::Every(parts) => parts.iter().for_each(check_terms),
        Condition::Not(inner) => check_terms(inner),
        Condition::Clause(clause) => {
            // The field's name serves as the stored value, so that the input decides both.
            let stored = clause.field;
            _ = ids::Ids::of(clause);
            _ = field::Scale::Numeric.rank(&clause.term);
            for folding in [Folding::Nothing, Folding::Case, Folding::CaseAndAccents] {
                Pattern::new(&clause.term, folding).matches(&folding.apply(stored));
            }
            if let Ok(search) = words::WordSearch::new(clause.relation, &clause.term) {
                search.matches(stored);
                search.index_expressions();
            }
        }
    }
}

/// The one folded value that a query of a single `==` clause matches.
pub(crate) fn clause_literal(query: &str, folding: Folding) -> Option<String> {
    sole_pattern(query, folding).literal()
}

pub(crate) fn clause_matches(query: &str, folding: Folding, stored: &str) -> bool {
    sole_pattern(query, folding).matches(&folding.apply(stored))
}

fn sole_pattern(query: &str, folding: Folding) -> Pattern {
    match cql::parse(query).map(|query| (query.condition, query.sort.len())) {
        Ok((Condition::Clause(clause), 0)) if clause.relation == Relation::Exact => {
            Pattern::new(&clause.term, folding)
        }
        other => panic!("{query} is not one == clause: {other:?}"),
    }
}
