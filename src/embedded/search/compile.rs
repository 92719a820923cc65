//! Gives CQL clauses FOLIO's meaning, and looks up those that an index can answer.

use std::{cmp::Ordering, collections::BTreeSet};

use super::{
    field::{Rank, Scale},
    filter::{Filter, Test, matching},
    ids::Ids,
    modifiers::{check_modifiers, unsupported, unsupported_modifier},
    pattern::Pattern,
    words::WordSearch,
};
use crate::{
    embedded::{
        database::{Entry, Store},
        refusal::Refusal,
    },
    model::{
        cql::{Clause, Condition, Relation, has_modifier},
        storage::tables::{
            Folding, HOLDINGS, HOLDINGS_INSTANCE, Holds, ITEM_HOLDINGS, ITEMS, Link, Table,
        },
    },
};

type Result<T> = std::result::Result<T, Refusal>;

pub(super) fn compile(store: &Store, table: &Table, condition: &Condition) -> Result<Filter> {
    let each = |parts: &[Condition]| {
        parts.iter().map(|part| compile(store, table, part)).collect::<Result<_>>()
    };
    Ok(match condition {
        Condition::Clause(clause) => on_field(store, table, clause.field, clause)?,
        Condition::Any(parts) => Filter::any(each(parts)?),
        Condition::Every(parts) => Filter::Every(each(parts)?),
        Condition::Not(inner) => Filter::Not(Box::new(compile(store, table, inner)?)),
    })
}

fn on_field(store: &Store, table: &Table, field: &str, clause: &Clause) -> Result<Filter> {
    if field.eq_ignore_ascii_case("cql.allRecords") {
        return Ok(Filter::Everything);
    }
    if let Some(filter) = on_related_record(store, table, field, clause)? {
        return Ok(filter);
    }
    if is_uuid_column(store, table, field) {
        return on_uuid(store, table, field, clause);
    }
    let by_words = matches!(
        clause.relation,
        Relation::Matches | Relation::Adjacent | Relation::AllWords | Relation::AnyWord
    );
    let searches_elements = by_words && is_identifiers(table, field);
    check_modifiers(
        clause
            .modifiers
            .iter()
            .filter(|modifier| !searches_elements || modifier.element_property().is_none()),
    )?;
    if has_modifier(&clause.modifiers, "number") {
        return match Scale::Numeric.rank(&clause.term) {
            Rank::Missing => Err(unsupported(format!("{} is not a number", clause.term))),
            bound => Ok(Filter::Field(
                field.to_owned(),
                Test::Ranks(Scale::Numeric, bound, accepted(clause.relation)),
            )),
        };
    }
    if by_words {
        on_words(store, table, field, clause)
    } else {
        on_whole_value(store, table, field, clause)
    }
}

/// A field of the parent or the children, such as an item's `instance.hrid`.
fn on_related_record(
    store: &Store,
    table: &Table,
    field: &str,
    clause: &Clause,
) -> Result<Option<Filter>> {
    let Some((alias, rest)) = field.split_once('.') else { return Ok(None) };
    let children = |link: &Link, field| {
        let parents = matching(store, link.target, &on_field(store, link.target, field, clause)?)?;
        linked_to(store, table, link, parents)
    };
    let parents = |children: &Table, link: &Link, field| {
        let found = matching(store, children, &on_field(store, children, field, clause)?)?;
        let parents = found.iter().map(|child| store.link_target(children, link, child.row));
        parents.collect::<Result<_>>().map(Filter::Among)
    };
    match (table.holds, alias) {
        (Holds::Holdings, "instance") => children(&HOLDINGS_INSTANCE, rest),
        (Holds::Items, "holdingsRecords") => children(&ITEM_HOLDINGS, rest),
        (Holds::Items, "instance") => children(&ITEM_HOLDINGS, field),
        (Holds::Instances, "holdingsRecords") => parents(&HOLDINGS, &HOLDINGS_INSTANCE, rest),
        (Holds::Instances, "item") => parents(&HOLDINGS, &HOLDINGS_INSTANCE, field),
        (Holds::Holdings, "item") => parents(&ITEMS, &ITEM_HOLDINGS, rest),
        _ => return Ok(None),
    }
    .map(Some)
}

fn linked_to(
    store: &Store,
    table: &Table,
    link: &Link,
    targets: impl IntoIterator<Item = Entry>,
) -> Result<Filter> {
    let mut found = BTreeSet::new();
    for target in targets {
        found.extend(store.by_link(table, link, target.row)?);
    }
    Ok(Filter::Among(found))
}

fn is_uuid_column(store: &Store, table: &Table, field: &str) -> bool {
    table.shape.property(field).is_some_and(|property| {
        matches!(field, "id" | "effectiveLocationId")
            || (property.enforced_target(store.edition.release()).is_some()
                && !property.kind.is_array())
    })
}

fn on_uuid(store: &Store, table: &Table, field: &str, clause: &Clause) -> Result<Filter> {
    let ids = Ids::of(clause)?;
    let is_negated = clause.relation == Relation::Differs;
    Ok(match (ids, table.link(field)) {
        _ if is_negated => Filter::Field(field.to_owned(), Test::Not(Box::new(Test::Uuid(ids)))),
        (Ids::Nothing, _) => Filter::Among(BTreeSet::new()),
        (Ids::One(id), _) if field == "id" => {
            Filter::Among(store.by_id(table, id)?.into_iter().collect())
        }
        _ if field == "id" => Filter::Id(ids),
        (Ids::One(id), Some(link)) => linked_to(store, table, link, store.by_id(link.target, id)?)?,
        _ => Filter::Field(field.to_owned(), Test::Uuid(ids)),
    })
}

fn on_whole_value(store: &Store, table: &Table, field: &str, clause: &Clause) -> Result<Filter> {
    let key = table.keys.iter().find(|key| key.properties == [field]);
    let indexed = index_folding(table, field);
    let folding =
        key.map(|key| key.folding).or(indexed).unwrap_or_else(|| requested_folding(clause));
    let pattern = Pattern::new(&clause.term, folding);
    if let (Relation::Exact, Some(key), Some(value)) = (clause.relation, key, pattern.literal()) {
        return Ok(Filter::Among(store.by_key(table, key, &value)?.into_iter().collect()));
    }
    let test = match clause.relation {
        Relation::Exact => Test::Like(pattern, folding),
        Relation::Differs => Test::Not(Box::new(Test::Like(pattern, folding))),
        relation => {
            let scale = Scale::Textual(indexed.unwrap_or(Folding::Nothing));
            let bound = Pattern::new(&clause.term, Folding::Nothing).literal();
            Test::Ranks(
                scale,
                scale.rank(bound.as_ref().unwrap_or(&clause.term)),
                accepted(relation),
            )
        }
    };
    Ok(Filter::Field(field.to_owned(), test))
}

/// FOLIO compares a field as its index on that field folds it, whatever the query asks for.
fn index_folding(table: &Table, field: &str) -> Option<Folding> {
    match (table.holds, field) {
        (Holds::Instances, "title" | "indexTitle") | (Holds::Items, "status.name") => {
            Some(Folding::CaseAndAccents)
        }
        (Holds::Instances, "source" | "metadata.updatedDate")
        | (Holds::Holdings, "callNumber")
        | (
            Holds::Items,
            "accessionNumber"
            | "purchaseOrderLineIdentifier"
            | "effectiveCallNumberComponents.callNumber",
        ) => Some(Folding::Case),
        _ => None,
    }
}

fn requested_folding(clause: &Clause) -> Folding {
    if has_modifier(&clause.modifiers, "respectCase") {
        Folding::Nothing
    } else if has_modifier(&clause.modifiers, "respectAccents") {
        Folding::Case
    } else {
        Folding::CaseAndAccents
    }
}

fn accepted(relation: Relation) -> fn(Ordering) -> bool {
    match relation {
        Relation::Less => Ordering::is_lt,
        Relation::AtMost => Ordering::is_le,
        Relation::Greater => Ordering::is_gt,
        Relation::AtLeast => Ordering::is_ge,
        Relation::Differs => Ordering::is_ne,
        _ => Ordering::is_eq,
    }
}

fn is_identifiers(table: &Table, field: &str) -> bool {
    table.holds == Holds::Instances && field == "identifiers"
}

fn on_words(store: &Store, table: &Table, field: &str, clause: &Clause) -> Result<Filter> {
    let search = match clause.term.trim() {
        "*" if clause.modifiers.is_empty() => return Ok(Filter::Everything),
        "" | "*" => None,
        term => Some(WordSearch::new(clause.relation, term)?),
    };
    let expressions =
        search.as_ref().filter(|_| is_identifiers(table, field)).map(WordSearch::index_expressions);
    let filter = Filter::Field(
        field.to_owned(),
        within_one_identifier(clause, search.map_or(Test::Present, Test::Words))?,
    );
    let Some(expressions) = expressions else { return Ok(filter) };
    let mut candidates = BTreeSet::new();
    for expression in expressions {
        candidates.extend(store.by_identifier_words(table, &expression)?);
    }
    Ok(Filter::Every(vec![Filter::Among(candidates), filter]))
}

/// Under `/@value/@identifierTypeId=x`, the term and `x` must be found in the same identifier.
fn within_one_identifier(clause: &Clause, of_term: Test) -> Result<Test> {
    let mut tests = Vec::new();
    let mut searched = None;
    for modifier in clause.modifiers.iter() {
        let Some(name) = modifier.element_property() else { continue };
        let property = ["value", "identifierTypeId"]
            .into_iter()
            .find(|known| known.eq_ignore_ascii_case(name));
        let property = property.ok_or_else(|| unsupported_modifier(modifier))?;
        match modifier.value {
            Some(value) => {
                tests.push((property, Test::Words(WordSearch::new(Relation::Matches, value)?)))
            }
            None => searched = Some(property),
        }
    }
    if tests.is_empty() && searched.is_none() {
        return Ok(of_term);
    }
    tests.insert(0, (searched.unwrap_or("value"), of_term));
    Ok(Test::Element(tests))
}
