//! Output that the rules can convert, but only with a loss that nobody is likely to have meant.

use std::collections::HashSet;

use memchr::memmem;

use super::json::{has_value, is, is_array, key, members};
use crate::{model::java_text::trim, xslt::Node};

/// When one of these is repeated, records are lost with it. So they may be with any instruction.
const WEIGHTY: [&str; 6] = ["instance", "holdingsRecords", "items", "delete", "hrid", "processing"];

const MOST_SOUGHT: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Record,
    Instruction,
}

/// Says what is left out. `record` is the first element in the last step's root.
pub(super) fn check(root: Node, record: Node) -> Result<Vec<String>, String> {
    let mut warnings = Vec::new();
    if root.child_elements().skip(1).any(|own| is(own, "processing")) {
        return Err(format!(
            "the last step's <processing> would be left out, since only the first element in <{}> counts. \
             The output must be one <record> in a <collection>",
            root.name()
        ));
    }
    if let Some(second) =
        root.child_elements().skip(1).find(|own| has_value(own) && !is(*own, "original"))
    {
        let [root, first, second] = [root, record, second].map(Node::name);
        warnings.push(format!(
            "only the first element in the last step's <{root}> counts, which is <{first}>. The <{second}> \
             after it, and any others, are left out. The output should be one <record> in a <collection>"
        ));
    }
    let mut objects = vec![(record, Part::Record)];
    while let Some((object, part)) = objects.pop() {
        let mut members = members(object.child_elements());
        let all =
            members.iter().copied().chain(object.child_elements().filter(|own| !has_value(own)));
        all.filter(|own| is_list(*own)).try_for_each(check_list)?;
        members
            .retain(|own| part == Part::Instruction || WEIGHTY.iter().any(|name| is(*own, name)));
        members.sort_by_key(|own| key(*own));
        for named in members.chunk_by(|left, right| key(*left) == key(*right)) {
            let Some((&last, others)) = named.split_last() else { continue };
            if others.iter().any(|own| !words(*own).eq(words(last))) {
                warnings.push(format!(
                    "the last step gives <{}> {} times in one <{}>. Only the last counts",
                    last.name(),
                    named.len(),
                    object.name()
                ));
            }
            match last.name().local() {
                _ if part == Part::Instruction && is_array(last) => {}
                _ if part == Part::Instruction => objects.push((last, part)),
                "processing" => objects.push((last, Part::Instruction)),
                "delete" => objects.push((last, part)),
                _ if is_list(last) => objects.extend(listed(last).map(|own| (own, part))),
                _ => {}
            }
        }
    }
    warnings.dedup();
    Ok(warnings)
}

fn words<'a>(element: Node<'a>) -> impl Iterator<Item = &'a str> {
    element.descendants().map(|own| trim(own.own_text())).filter(|own| !own.is_empty())
}

fn is_list(element: Node) -> bool {
    is(element, "holdingsRecords") || is(element, "items")
}

fn listed(list: Node) -> impl Iterator<Item = Node> {
    list.child_elements().flat_map(Node::child_elements).filter(has_value)
}

/// Fails for a list that has content but no member, which would delete all that storage has there.
fn check_list(list: Node) -> Result<(), String> {
    let has_attributes = |own: Node| own.attributes().next().is_some();
    let has_text = |own: Node| own.texts().any(|own| !trim(own).is_empty());
    let is_emptied = match is_array(list) {
        true => {
            let arrays = || list.child_elements();
            listed(list).next().is_none()
                && (arrays().chain([list]).any(has_text)
                    || arrays().flat_map(Node::child_elements).any(has_attributes))
        }
        // With a value, it is refused later as no list.
        false => is(list, "items") && !has_value(&list) && has_attributes(list),
    };
    match is_emptied {
        true => Err(format!(
            "the last step's <{}> has only text or attributes, and would count as empty. \
             Perhaps no template matches what it selects",
            list.name()
        )),
        false => Ok(()),
    }
}

/// Says so if a record stands directly in the source record, and none of its own values is in the set.
pub(super) fn swallowed(source: Node, set: &[u8]) -> Option<String> {
    let is_record = |own: &Node| own.name() == source.name();
    let inner =
        source.child_elements().find(is_record).filter(|own| words(*own).next().is_some())?;
    let others = source.child_elements().filter(|own| !is_record(own));
    let shared = HashSet::<&str>::from_iter(others.flat_map(words));
    let mut own = words(inner).filter(|own| !shared.contains(own)).take(MOST_SOUGHT);
    (!own.any(|word| memmem::find(set, word.as_bytes()).is_some())).then(|| {
        "another <record> stands directly in it, and the steps make nothing of that. An end tag may \
         be misplaced"
            .to_owned()
    })
}
