//! Parses tests of nodes and the types of sequences.

use super::parser::Parser;
use crate::xslt::{
    error::{Error, Result, fail},
    tree::{Axis, Kind, Name, NameTest, NodeTest, is_simple_name, trim},
    value::{AtomicType, ItemType, Occurrence, SequenceType},
};

pub(super) const SCHEMA_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema";

pub(super) const KIND_TESTS: [&str; 9] = [
    "node",
    "text",
    "comment",
    "processing-instruction",
    "element",
    "attribute",
    "document-node",
    "schema-element",
    "schema-attribute",
];

pub(super) fn atomic_type(name: &Name) -> Result<AtomicType> {
    match name.uri() {
        SCHEMA_NAMESPACE => AtomicType::named(name.local())
            .ok_or_else(|| Error::unsupported(format_args!("the type {name}"))),
        _ => fail!("there is no type {name}"),
    }
}

impl Parser<'_> {
    pub(super) fn node_test(&mut self, axis: Axis) -> Result<NodeTest> {
        match self.kind_test()? {
            Some(test) => Ok(test),
            None => Ok(NodeTest::Of(axis.principal_kind(), self.name_test(axis.principal_kind())?)),
        }
    }

    fn name_test(&mut self, kind: Kind) -> Result<NameTest> {
        let local = self.attempt(|own| own.eat("*:").then(|| own.simple_name())?);
        let prefix = |own: &mut Self| {
            let prefix = own.simple_name()?;
            own.rest = own.rest.strip_prefix(":*")?;
            Some(prefix)
        };
        let test = if let Some(local) = local {
            NameTest::Local(local.into())
        } else if self.eat("*") {
            NameTest::Any
        } else if let Some(prefix) = self.attempt(prefix) {
            NameTest::Within(self.context.namespaces.uri(prefix)?.into())
        } else if self.is_at_step() {
            let context = self.context;
            NameTest::Exactly(self.resolved_name(if kind == Kind::Element {
                &context.default_namespace
            } else {
                ""
            })?)
        } else {
            return Err(self.expected("a name or a value"));
        };
        let named = match &test {
            NameTest::Exactly(name) => Some((name.local(), Some(name.uri().into()))),
            NameTest::Local(local) => Some((&**local, None)),
            NameTest::Any | NameTest::Within(_) => None,
        };
        if let Some((local, uri)) = named.filter(|_| kind == Kind::Element) {
            self.scope.named_elements.entry(local.into()).or_default().insert(uri);
        }
        Ok(test)
    }

    fn kind_test(&mut self) -> Result<Option<NodeTest>> {
        let opening =
            |own: &mut Self| own.name().filter(|name| KIND_TESTS.contains(name) && own.eat("("));
        let Some(name) = self.attempt(opening) else { return Ok(None) };
        let is_empty = self.ahead().starts_with(')');
        let test = match name {
            "node" => NodeTest::Any,
            "text" => NodeTest::Of(Kind::Text, NameTest::Any),
            "comment" => NodeTest::Of(Kind::Comment, NameTest::Any),
            "processing-instruction" => NodeTest::Of(Kind::ProcessingInstruction, self.target()?),
            "element" => NodeTest::Of(Kind::Element, self.name_in_test(Kind::Element)?),
            "attribute" => NodeTest::Of(Kind::Attribute, self.name_in_test(Kind::Attribute)?),
            "document-node" if is_empty => NodeTest::Of(Kind::Document, NameTest::Any),
            "document-node" => match self.descend().and_then(|()| self.kind_test())? {
                Some(NodeTest::Of(Kind::Element, name)) => NodeTest::DocumentWith(name),
                _ => fail!("document-node() can only have element() in it"),
            },
            _ => return Err(Error::unsupported(format_args!("{name}()"))),
        };
        self.expect(")").map(|()| Some(test))
    }

    fn target(&mut self) -> Result<NameTest> {
        let literal = self.string_literal()?;
        match literal.as_deref().map(trim).or_else(|| self.simple_name()) {
            Some(name) if is_simple_name(name) => {
                Ok(NameTest::Exactly(Name::new("", name, "").to_owned()))
            }
            Some(name) => fail!("\"{name}\" cannot be the name of a processing instruction"),
            None => Ok(NameTest::Any),
        }
    }

    fn name_in_test(&mut self, kind: Kind) -> Result<NameTest> {
        let test =
            if self.ahead().starts_with(')') { NameTest::Any } else { self.name_test(kind)? };
        match test {
            _ if self.eat(",") => Err(Error::unsupported("a type in element() or attribute()")),
            NameTest::Any | NameTest::Exactly(_) => Ok(test),
            _ => fail!("element() and attribute() take a whole name or *"),
        }
    }

    fn atomic_type(&mut self) -> Result<AtomicType> {
        let context = self.context;
        atomic_type(&self.resolved_name(&context.default_namespace)?)
    }

    pub(super) fn cast_target(&mut self) -> Result<SequenceType> {
        match self.atomic_type()? {
            AtomicType::Any => fail!("nothing can be cast to xs:anyAtomicType"),
            own if self.eat("?") => Ok(SequenceType::atomic(own, Occurrence::Optional)),
            own => Ok(SequenceType::atomic(own, Occurrence::One)),
        }
    }

    pub(super) fn sequence_type(&mut self) -> Result<SequenceType> {
        let mut eat_call = |name| {
            self.attempt(|own| (own.eat_token(name) && own.eat("(") && own.eat(")")).then_some(()))
                .is_some()
        };
        if eat_call("empty-sequence") {
            return Ok(SequenceType { item: ItemType::Any, occurrence: Occurrence::None });
        }
        let item = if eat_call("item") {
            ItemType::Any
        } else if let Some(test) = self.kind_test()? {
            ItemType::Node(test)
        } else {
            ItemType::Atomic(self.atomic_type()?)
        };
        let signs = [("?", Occurrence::Optional), ("*", Occurrence::Any), ("+", Occurrence::Some)];
        let occurrence =
            signs.iter().find(|(sign, _)| self.eat(sign)).map_or(Occurrence::One, |own| own.1);
        Ok(SequenceType { item, occurrence })
    }
}
