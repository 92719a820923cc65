//! Relations that storage accepts, but that are probably mistakes.

use std::collections::{HashMap, HashSet};

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};
use uuid::Uuid;

use crate::{
    model::{
        failure::{Warning, WarningCode},
        handle::Handle,
        link::{Link, LinkKind, RelationList},
        record::RecordKind::Instance,
        state::State,
    },
    plan::{
        facts::Question,
        fold::{links, world::World},
    },
};

/// Warns of the links that sets have created. `owners` are the instances whose relations were looked up.
pub(super) fn warn(world: &mut World, created: &[(usize, Link)], owners: &HashSet<Uuid>) {
    // A volume that only its parent names may have parents that we have not seen.
    let volumes =
        created.iter().filter(|(_, link)| link.is_multipart()).filter_map(|(_, link)| link.lower);
    let unseen =
        volumes.filter(|id| !owners.contains(id) && world.before.get(Instance, *id).is_some());
    world.target.questions.extend(unseen.map(Question::Instance));
    for (set, warning) in about(created, world.state()) {
        world.set = set;
        world.warn(warning);
    }
}

fn about(created: &[(usize, Link)], state: &State) -> Vec<(usize, Warning)> {
    let name = |id: Uuid| state.get(Instance, id).map_or_else(|| id.to_string(), |row| row.name());
    // Latest first, since the last link is the one that closes a cycle or makes a parent the second.
    let remaining = created.iter().rev().filter(|(_, link)| links::has(state, link));
    let created: Vec<_> =
        remaining.filter_map(|(set, link)| Some((*set, link, link.upper?, link.lower?))).collect();
    let mut warnings = Vec::new();

    let mut seen = HashSet::new();
    for &(set, _, _, child) in created.iter().filter(|(_, link, ..)| link.is_multipart()) {
        if !seen.insert(child) {
            continue;
        }
        let rows = state.find(LinkKind::Relationship, Handle::list(child, RelationList::Parents));
        let rows = rows.filter_map(|row| row.link.as_ref()).filter(|link| link.is_multipart());
        let parents: HashSet<Uuid> = rows.filter_map(|link| link.upper).collect();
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
        let edges = state.rows().filter_map(|row| row.link.as_deref()).filter(|link| is_edge(link));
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
