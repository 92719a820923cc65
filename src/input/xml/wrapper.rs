//! The `record` of OAI-PMH and SRU, which has the catalogue's own record in it.

use super::head::Head;
use crate::xslt::{Node, Workspace, parse};

fn named<'a>(parent: Node<'a>, local: &'static str) -> impl Iterator<Item = Node<'a>> {
    parent.child_elements().filter(move |own| own.name().local() == local)
}

/// The document of the record within, if this one is a wrapper.
pub(super) fn unwrapped<'a>(
    record: Node<'a>,
    space: &'a Workspace,
) -> Result<Option<String>, String> {
    let mut inner = Vec::new();
    for holder in named(record, "metadata").chain(named(record, "recordData")) {
        inner.extend(
            named(holder, "collection").chain([holder]).flat_map(|own| named(own, "record")),
        );
        // SRU can pack the record as a string.
        if holder.name().local() == "recordData" && holder.child_elements().next().is_none() {
            let packed = holder.string_value(space).and_then(|text| parse(text, space));
            inner.extend(
                packed
                    .map_err(|error| format!("its recordData is not XML: {}", error.message()))?
                    .child_elements(),
            );
        }
    }
    match inner[..] {
        [] => Ok(None),
        [only] => Ok(Some(Head::for_record(only).around(&only.to_string()))),
        _ => Err(format!("it wraps {} records, where one is expected", inner.len())),
    }
}

/// Fails if the server has sent its excuse in place of the record.
pub(super) fn check_delivery<'a>(record: Node<'a>, space: &'a Workspace) -> Result<(), String> {
    let Some(diagnostic) =
        named(record, "recordData").flat_map(|own| named(own, "diagnostic")).next()
    else {
        return Ok(());
    };
    let words = diagnostic
        .child_elements()
        .filter_map(|own| own.string_value(space).ok())
        .flat_map(str::split_whitespace);
    Err(format!(
        "the server has sent a diagnostic in its place: {}",
        Vec::from_iter(words.take(30)).join(" ")
    ))
}

/// The elements within a wrapper's metadata, but for those that any format has.
pub(super) fn content(record: Node) -> impl Iterator<Item = Node> {
    let is_wrapper = named(record, "header").next().is_some();
    let all = named(record, "metadata").filter(move |_| is_wrapper).flat_map(Node::descendants);
    all.filter(|own| !matches!(own.name().local(), "" | "record" | "collection"))
}

/// Whether it has a header, and nothing that the header is about.
pub(super) fn is_hollow(record: Node) -> bool {
    let is_content = |own: Node| {
        own.name().local() != "header"
            && own.descendants().any(|own| !own.own_text().trim().is_empty())
    };
    named(record, "header").next().is_some() && !record.child_elements().any(is_content)
}

/// The identifier, if its header says that it is deleted.
pub(super) fn deleted<'a>(record: Node<'a>, space: &'a Workspace) -> Option<&'a str> {
    let header =
        named(record, "header").find(|own| own.attribute_in("", "status") == Some("deleted"))?;
    named(header, "identifier").next()?.string_value(space).ok().map(str::trim)
}
