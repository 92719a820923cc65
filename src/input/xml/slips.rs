//! Output that the rules can convert, but only with a loss that nobody is likely to have meant.

use super::json::{has_value, is, members};
use crate::{model::java_text::trim, xslt::Node};

/// When one of these is repeated, records are lost with it.
const WEIGHTY: [&str; 6] = ["instance", "holdingsRecords", "items", "delete", "hrid", "processing"];

/// Gives warnings. `record` is the first element in the last step's root.
pub(super) fn check(root: Node, record: Node) -> Result<Vec<String>, String> {
    let mut warnings = Vec::new();
    if root.child_elements().skip(1).any(|own| is(own, "processing")) {
        return Err(format!(
            "the last step's <processing> would be left out, since only the first element in <{}> counts. \
             The output must be one <record> in a <collection>",
            root.name()
        ));
    }
    if let Some(second) = root.child_elements().nth(1) {
        let [root, first, second] = [root, record, second].map(Node::name);
        warnings.push(format!(
            "only the first element in the last step's <{root}> counts, which is <{first}>. The <{second}> \
             after it, and any others, are left out. The output should be one <record> in a <collection>"
        ));
    }
    let mut objects = vec![record];
    while let Some(object) = objects.pop() {
        let members = members(object.child_elements());
        for name in WEIGHTY {
            let named = Vec::from_iter(members.iter().copied().filter(|own| is(*own, name)));
            let Some((last, others)) = named.split_last() else { continue };
            let differs = |own: &Node| !words(*own).eq(words(*last));
            if others.iter().any(differs) {
                warnings.push(format!(
                    "the last step gives <{name}> {} times in one <{}>. Only the last counts",
                    named.len(),
                    object.name()
                ));
            }
            match name {
                "holdingsRecords" | "items" => objects.extend(listed(*last)?),
                "delete" => objects.push(*last),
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

/// Fails for a list that has content but no member, which would delete all that storage has there.
fn listed(list: Node) -> Result<Vec<Node>, String> {
    let all = || list.child_elements().flat_map(Node::child_elements);
    let members = Vec::from_iter(all().filter(has_value));
    let has_content = || {
        list.child_elements().flat_map(Node::texts).any(|own| !trim(own).is_empty())
            || all().any(|own| own.attributes().next().is_some())
    };
    match members.is_empty() && has_content() {
        true => Err(format!(
            "the last step's <{}> has only text or attributes in its <arr>, and would count as empty. \
             Perhaps no template matches what it selects",
            list.name()
        )),
        false => Ok(members),
    }
}
