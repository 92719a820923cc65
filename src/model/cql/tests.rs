use proptest::prelude::*;

use super::*;

/// The condition with every grouping made explicit.
fn grouped(query: &str) -> String {
    fn show(condition: &Condition) -> String {
        let list =
            |parts: &[Condition], between| parts.iter().map(show).collect::<Vec<_>>().join(between);
        match condition {
            Condition::Clause(clause) => {
                format!("{} {:?} <{}>", clause.field, clause.relation, clause.term)
            }
            Condition::Any(parts) => format!("({})", list(parts, " | ")),
            Condition::Every(parts) => format!("({})", list(parts, " & ")),
            Condition::Not(inner) => format!("!{}", show(inner)),
        }
    }
    show(&parse(query).unwrap().condition)
}

#[test]
fn booleans_group_from_the_left() {
    assert_eq!(
        grouped("a=1 or b<2 AND c>=3 not d<>4"),
        "((a Matches <1> | b Less <2>) & c AtLeast <3> & !d Differs <4>)"
    );
    assert_eq!(
        grouped("a=1 or (b=2 and c=3)"),
        "(a Matches <1> | (b Matches <2> & c Matches <3>))"
    );
}

#[test]
fn terms_in_parentheses_take_the_field_before_them() {
    assert_eq!(
        grouped(r#"hrid==("a" or b or id=c)"#),
        "(hrid Exact <a> | hrid Exact <b> | id Matches <c>)"
    );
}

#[test]
fn quotes_hide_syntax_and_keep_backslashes() {
    assert_eq!(grouped(r#"title=="(a) or \"b\" \\""#), r#"title Exact <(a) or \"b\" \\>"#);
    assert_eq!(grouped(r#"title any "or""#), "title AnyWord <or>");
}

#[test]
fn a_term_runs_on_to_the_next_keyword() {
    assert_eq!(
        grouped("title=salt  ledger or title=é"),
        "(title Matches <salt ledger> | title Matches <é>)"
    );
}

#[test]
fn relations_and_sort_keys_carry_modifiers() {
    let query =
        parse(r#"identifiers =/@value/@type="t" "v" sortBy title/sort.descending id"#).unwrap();
    let Condition::Clause(clause) = query.condition else { panic!("not a clause") };
    assert_eq!(
        *clause.modifiers,
        [Modifier { name: "@value", value: None }, Modifier { name: "@type", value: Some("t") }]
    );
    assert_eq!(clause.term, "v");
    let keys: Vec<_> = query
        .sort
        .iter()
        .map(|key| (key.field, has_modifier(&key.modifiers, "sort.descending")))
        .collect();
    assert_eq!(keys, [("title", true), ("id", false)]);
}

#[test]
fn errors_say_what_was_expected() {
    for (query, message) in [
        ("", "expected a field or a term, got the end"),
        ("hrid==(a or", "expected a field or a term, got the end"),
        ("(a=b", "expected a closing parenthesis, got the end"),
        ("a=b)", "expected a boolean or the end, got ')'"),
        ("a=b sortBy", "expected a field to sort by, got the end"),
        (r#"a=="open\""#, "a quote is not closed"),
        ("salt", r#"the term "salt" has no field; write field==term"#),
    ] {
        assert_eq!(parse(query).unwrap_err().to_string(), message, "{query}");
    }
}

#[test]
fn depth_is_bounded_but_length_is_not() {
    for deep in ["(".repeat(100_000), "a=".repeat(100_000), "a=1 or a=2 and ".repeat(100_000)] {
        assert_eq!(parse(&deep), Err(SyntaxError::TooDeep));
    }
    let long = format!("id==({}z)", "a or ".repeat(100_000));
    assert!(
        matches!(parse(&long).unwrap().condition, Condition::Any(terms) if terms.len() == 100_001)
    );
}

proptest! {
    #[test]
    fn parentheses_around_any_condition_change_nothing(
        query in r#"x==([()/<>="\\ é*]| or | and | not | any |x){0,20}"#
    ) {
        if let Ok(plain) = parse(&query) {
            let wrapped = format!("({query})");
            prop_assert_eq!(parse(&wrapped), Ok(plain));
        }
    }

    #[test]
    fn any_text_survives_quoting(text in any::<String>()) {
        let escaped = text.replace('\\', r"\\").replace('"', r#"\""#);
        let query = format!(r#"hrid=="{escaped}""#);
        prop_assert_eq!(grouped(&query), format!("hrid Exact <{escaped}>"));
    }
}
