//! Functions on nodes.

use foldhash::HashSet;

use super::Arguments;
use crate::xslt::{
    error::Result,
    tree::{Builder, Escaping, XML_NAMESPACE, trim, words},
    value::{Atomic, Item, Sequence, one},
};

pub(super) fn name<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    match a.node(0).map(|own| own.name()) {
        Some(name) if !name.prefix().is_empty() => a.give(&name.to_string()),
        _ => local_name(a),
    }
}

pub(super) fn local_name<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    one(a.node(0).map_or("", |own| own.name().local()))
}

pub(super) fn namespace_uri<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    one(Atomic::Uri(a.node(0).map_or("", |own| own.name().uri())))
}

pub(super) fn lang<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let mut around = a.node(1).into_iter().flat_map(|own| own.self_and_ancestors());
    let language =
        around.find_map(|own| own.attribute_in(XML_NAMESPACE, "lang")).map(str::to_lowercase);
    let rest = language.as_ref().and_then(|own| own.strip_prefix(&a.text(0).to_lowercase()));
    one(rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-')))
}

/// By `xml:id`, since no DOCTYPE is read.
pub(super) fn id<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let mut sought: HashSet<_> = a.atomics(0).filter_map(Atomic::as_text).flat_map(words).collect();
    let mut found = Sequence::new();
    for node in a.node(1).into_iter().flat_map(|own| own.root().descendants()) {
        a.space.work(1)?;
        if node.attribute_in(XML_NAMESPACE, "id").is_some_and(|id| sought.remove(trim(id))) {
            found.push(node.into());
        }
    }
    Ok(found)
}

pub(super) fn generate_id<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    match a.node(0).map(|own| own.place()) {
        Some((tree, at, 0)) => a.give(&format!("d{tree}e{at}")),
        Some((tree, at, declaration)) => a.give(&format!("d{tree}e{at}n{declaration}")),
        None => one(""),
    }
}

/// A temporary tree is a node already. Anything else becomes a text node.
pub(super) fn node_set<'a>(a: &mut Arguments<'_, 'a>) -> Result<Sequence<'a>> {
    let as_node = |item: &Item<'a>| match item {
        Item::Node(_) => Ok(*item),
        Item::Atomic(value) => {
            let mut builder = Builder::new(a.space);
            builder.text(value.string(a.space)?, Escaping::Usual)?;
            builder.finish().map(Item::Node)
        }
    };
    a.items(0).iter().map(as_node).collect()
}
