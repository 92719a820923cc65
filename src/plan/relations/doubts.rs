//! Relations that storage accepts, but that are probably mistakes.

use std::collections::{HashMap, HashSet};

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use uuid::Uuid;

use super::Links;
use crate::model::{
    failure::{Warning, WarningCode},
    link::{Link, LinkKind},
    relation::RelationList,
};

/// Warnings about the links that a request has created, each with the position of its set.
pub(crate) fn about(
    created: &[(usize, Link)],
    links: &Links,
    name: impl Fn(Uuid) -> String,
) -> Vec<(usize, Warning)> {
    // Latest first, since the last link is the one that closes a cycle or makes a parent the second.
    let remaining = created.iter().rev().filter(|(_, link)| links.has(link));
    let created: Vec<_> =
        remaining.filter_map(|(set, link)| Some((*set, link, link.upper?, link.lower?))).collect();
    let mut warnings = Vec::new();

    let mut seen = HashSet::new();
    for &(set, _, _, child) in created.iter().filter(|(_, link, ..)| link.is_multipart()) {
        if !seen.insert(child) {
            continue;
        }
        let rows = links.list(child, RelationList::Parents).filter(|row| row.link.is_multipart());
        let parents: HashSet<Uuid> = rows.filter_map(|row| row.link.upper).collect();
        if parents.len() > 1 {
            let text = format!("{} is a volume of {} multipart works", name(child), parents.len());
            warnings.push((set, WarningCode::SecondMultipartParent.saying(text)));
        }
    }

    for (kind, verb) in [(LinkKind::Relationship, "part of"), (LinkKind::Succession, "later than")]
    {
        let is_edge = |link: &Link| link.kind == kind && link.sibling_kind().is_none();
        let own: Vec<_> = created.iter().filter(|(_, link, ..)| is_edge(link)).collect();
        if own.is_empty() {
            continue;
        }
        let edges = links.rows.values().map(|row| &row.link).filter(|link| is_edge(link));
        let circles = circles(edges.filter_map(|link| link.upper.zip(link.lower)));
        let mut seen = HashSet::new();
        for &(set, _, upper, lower) in own {
            if circles[&upper] == circles[&lower] && seen.insert(circles[&upper]) {
                let (upper, lower) = (name(upper), name(lower));
                let text = format!("{lower} is {verb} {upper}, which is itself {verb} {lower}");
                warnings.push((set, WarningCode::RelationCycle.saying(text)));
            }
        }
    }
    warnings
}

/// A number for each instance. Two have the same if each can be reached from the other.
fn circles(edges: impl Iterator<Item = (Uuid, Uuid)>) -> HashMap<Uuid, usize> {
    let components = kosaraju_scc(&DiGraphMap::<Uuid, ()>::from_edges(edges));
    let numbered = components.into_iter().enumerate();
    numbered.flat_map(|(number, members)| members.into_iter().map(move |id| (id, number))).collect()
}
