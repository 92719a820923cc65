//! Every function, with its parameters.

use super::{Body, Function, Implied, Pure, Query, nodes, numbers, patterns, sequences, strings};
use crate::xslt::{
    tree::NodeTest,
    value::{
        AtomicType, ItemType, Occurrence, Rounding, SequenceType, effective_boolean, one, optional,
    },
};

type Type = &'static SequenceType;

const TEXT: Type = &SequenceType::atomic(AtomicType::String, Occurrence::Optional);
const STRING: Type = &SequenceType::atomic(AtomicType::String, Occurrence::One);
const STRINGS: Type = &SequenceType::atomic(AtomicType::String, Occurrence::Any);
const NUMBER: Type = &SequenceType::atomic(AtomicType::Numeric, Occurrence::Optional);
const DOUBLE: Type = &SequenceType::atomic(AtomicType::Double, Occurrence::One);
const INTEGER: Type = &SequenceType::atomic(AtomicType::Integer, Occurrence::One);
const INTEGERS: Type = &SequenceType::atomic(AtomicType::Integer, Occurrence::Any);
const VALUE: Type = &SequenceType::atomic(AtomicType::Any, Occurrence::Optional);
const ONE_VALUE: Type = &SequenceType::atomic(AtomicType::Any, Occurrence::One);
const VALUES: Type = &SequenceType::atomic(AtomicType::Any, Occurrence::Any);
const NODE: Type =
    &SequenceType { item: ItemType::Node(NodeTest::Any), occurrence: Occurrence::Optional };
const ONE_NODE: Type =
    &SequenceType { item: ItemType::Node(NodeTest::Any), occurrence: Occurrence::One };
const ITEM: Type = &SequenceType { item: ItemType::Any, occurrence: Occurrence::Optional };
const ITEMS: Type = &SequenceType { item: ItemType::Any, occurrence: Occurrence::Any };

#[rustfmt::skip]
pub(super) static STANDARD: &[Function] = &[
    plain("string", &[ITEM], strings::string).implying(Implied::ContextItem),
    plain("concat", &[VALUE, VALUE], strings::concat).with_any_more(),
    plain("string-join", &[STRINGS, STRING], strings::join),
    plain("substring", &[TEXT, DOUBLE, DOUBLE], strings::substring).needing(2),
    numeric("string-length", &[TEXT], |a| one(a.text(0).chars().count())).implying(Implied::String),
    plain("normalize-space", &[TEXT], strings::normalize_space).implying(Implied::String),
    plain("normalize-unicode", &[TEXT, STRING], strings::normalize_unicode).needing(1),
    plain("upper-case", &[TEXT], |a| a.give(&a.text(0).to_uppercase())),
    plain("lower-case", &[TEXT], |a| a.give(&a.text(0).to_lowercase())),
    plain("translate", &[TEXT, STRING, STRING], strings::translate),
    plain("contains", &[TEXT, TEXT], |a| one(a.text(0).contains(a.text(1)))).collated(),
    plain("starts-with", &[TEXT, TEXT], |a| one(a.text(0).starts_with(a.text(1)))).collated(),
    plain("ends-with", &[TEXT, TEXT], |a| one(a.text(0).ends_with(a.text(1)))).collated(),
    plain("substring-before", &[TEXT, TEXT], |a| one(strings::halves(a).0)).collated(),
    plain("substring-after", &[TEXT, TEXT], |a| one(strings::halves(a).1)).collated(),
    numeric("compare", &[TEXT, TEXT], strings::compare).collated(),
    plain("codepoint-equal", &[TEXT, TEXT], strings::codepoint_equal),
    plain("codepoints-to-string", &[INTEGERS], strings::from_codepoints),
    numeric("string-to-codepoints", &[TEXT], strings::to_codepoints),
    plain("encode-for-uri", &[TEXT], |a| strings::escape(a, strings::IN_URI_PART)),
    plain("iri-to-uri", &[TEXT], |a| strings::escape(a, strings::IN_IRI)),
    plain("escape-html-uri", &[TEXT], |a| strings::escape(a, percent_encoding::CONTROLS)),

    plain("matches", &[TEXT, STRING, STRING], patterns::matches).with_regex(),
    plain("replace", &[TEXT, STRING, STRING, STRING], patterns::replace).with_regex(),
    plain("tokenize", &[TEXT, STRING, STRING], patterns::tokenize).with_regex(),

    numeric("number", &[VALUE], numbers::number).implying(Implied::ContextItem),
    numeric("abs", &[NUMBER], |a| optional(a.number(0).map(|own| own.absolute()).transpose()?)),
    numeric("ceiling", &[NUMBER], |a| numbers::round(a, Rounding::Up)),
    numeric("floor", &[NUMBER], |a| numbers::round(a, Rounding::Down)),
    numeric("round", &[NUMBER], |a| numbers::round(a, Rounding::HalfUp)),
    numeric("round-half-to-even", &[NUMBER, INTEGER], numbers::round_to_even).needing(1),
    numeric("sum", &[VALUES, VALUE], numbers::sum).needing(1),
    numeric("avg", &[VALUES], numbers::average),
    numeric("min", &[VALUES], |a| numbers::extreme(a, std::cmp::Ordering::Less)).collated(),
    numeric("max", &[VALUES], |a| numbers::extreme(a, std::cmp::Ordering::Greater)).collated(),

    plain("true", &[], |_| one(true)),
    plain("false", &[], |_| one(false)),
    plain("boolean", &[ITEMS], |a| one(effective_boolean(a.items(0))?)),
    plain("not", &[ITEMS], |a| one(!effective_boolean(a.items(0))?)),
    plain("empty", &[ITEMS], |a| one(a.items(0).is_empty())),
    plain("exists", &[ITEMS], |a| one(!a.items(0).is_empty())),
    numeric("count", &[ITEMS], |a| one(a.items(0).len())),
    numeric("data", &[VALUES], |a| Ok(a.take(0))),
    numeric("unordered", &[ITEMS], |a| Ok(a.take(0))),
    numeric("reverse", &[ITEMS], |a| Ok(a.take(0).into_iter().rev().collect())),
    numeric("distinct-values", &[VALUES], sequences::distinct).collated(),
    numeric("index-of", &[VALUES, ONE_VALUE], sequences::index_of).collated(),
    numeric("insert-before", &[ITEMS, INTEGER, ITEMS], sequences::insert_before),
    numeric("remove", &[ITEMS, INTEGER], sequences::remove),
    numeric("subsequence", &[ITEMS, DOUBLE, DOUBLE], sequences::subsequence).needing(2),
    numeric("zero-or-one", &[ITEMS], |a| sequences::counted(a, Occurrence::Optional)),
    numeric("one-or-more", &[ITEMS], |a| sequences::counted(a, Occurrence::Some)),
    numeric("exactly-one", &[ITEMS], |a| sequences::counted(a, Occurrence::One)),
    plain("deep-equal", &[ITEMS, ITEMS], sequences::deep_equal).collated(),
    plain("error", &[VALUE, STRING, ITEMS], sequences::error).needing(0),

    plain("name", &[NODE], nodes::name).implying(Implied::ContextItem),
    plain("local-name", &[NODE], nodes::local_name).implying(Implied::ContextItem),
    plain("namespace-uri", &[NODE], nodes::namespace_uri).implying(Implied::ContextItem),
    plain("root", &[NODE], |a| optional(a.node(0).map(|own| own.root()))).implying(Implied::ContextItem),
    plain("lang", &[TEXT, ONE_NODE], nodes::lang).implying(Implied::ContextItem),
    plain("id", &[STRINGS, ONE_NODE], nodes::id).implying(Implied::Root),
    plain("generate-id", &[NODE], nodes::generate_id).implying(Implied::ContextItem),
    // No document has entities, since no DOCTYPE is read.
    plain("unparsed-entity-uri", &[STRING], |_| one("")),

    query("position", &[], Query::Position),
    query("last", &[], Query::Last),
    query("current", &[], Query::Current),
    query("current-group", &[], Query::CurrentGroup),
    query("current-grouping-key", &[], Query::CurrentGroupingKey),
    query("regex-group", &[INTEGER], Query::RegexGroup),
    query("key", &[STRING, VALUES, ONE_NODE], Query::Key).implying(Implied::Root),
    query("format-number", &[NUMBER, STRING, STRING], Query::FormatNumber).needing(2),
];

pub(super) static EXSLT: &[Function] = &[plain("node-set", &[ITEMS], nodes::node_set)];

const fn function(name: &'static str, parameters: &'static [Type], body: Body) -> Function {
    Function {
        name,
        parameters,
        least: parameters.len(),
        most: parameters.len(),
        implied: None,
        takes_collation: false,
        flags_at: None,
        may_give_numbers: true,
        body,
    }
}

/// One whose result is never a number.
const fn plain(name: &'static str, parameters: &'static [Type], body: Pure) -> Function {
    Function { may_give_numbers: false, ..numeric(name, parameters, body) }
}

const fn numeric(name: &'static str, parameters: &'static [Type], body: Pure) -> Function {
    function(name, parameters, Body::Pure(body))
}

const fn query(name: &'static str, parameters: &'static [Type], query: Query) -> Function {
    function(name, parameters, Body::Query(query))
}

impl Function {
    const fn needing(self, least: usize) -> Self {
        Self { least, ..self }
    }

    const fn with_any_more(self) -> Self {
        Self { most: usize::MAX, ..self }
    }

    const fn implying(self, last: Implied) -> Self {
        Self { least: self.most - 1, implied: Some(last), ..self }
    }

    const fn collated(self) -> Self {
        Self { most: self.most + 1, takes_collation: true, ..self }
    }

    const fn with_regex(self) -> Self {
        Self { least: self.most - 1, flags_at: Some(self.most - 1), ..self }
    }
}
