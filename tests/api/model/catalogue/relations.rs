//! The model's relations.

use super::{Catalogue, Content, Expected, Record};
use crate::model::requests::{List, Set};

fn link(list: List, owner: &str, other: &str) -> String {
    match list {
        List::Parents => format!("{other}>{owner}"),
        List::Children => format!("{owner}>{other}"),
        List::Preceding => format!("{other}~{owner}"),
        List::Succeeding => format!("{owner}~{other}"),
    }
}

fn entity(link: &str) -> &'static str {
    if link.contains('~') { "INSTANCE_TITLE_SUCCESSION" } else { "INSTANCE_RELATIONSHIP" }
}

impl Catalogue {
    pub(super) fn upsert_relations(
        &mut self,
        sets: &[Set],
        in_place: &[bool],
        expected: &mut Expected,
    ) {
        for (position, set) in sets.iter().enumerate().filter(|(_, set)| !set.is_malformed) {
            for (list, names) in &set.relations {
                if in_place[position] {
                    self.state_list(position, &set.hrid, *list, names, expected);
                } else {
                    names.iter().for_each(|_| {
                        expected.count(entity(&link(*list, "", "")), "CREATE", "SKIPPED")
                    });
                }
            }
        }
    }

    fn state_list(
        &mut self,
        position: usize,
        owner: &str,
        list: List,
        names: &[String],
        expected: &mut Expected,
    ) {
        let entity = entity(&link(list, "", ""));
        for name in names {
            if !self.instances.contains_key(name) {
                let (content, now) =
                    (Content { text: "Stand-in".to_owned(), ..Content::default() }, self.tick());
                self.instances.insert(name.clone(), Record { content, written: now });
                expected.count(entity, "PROVISIONAL_INSTANCE", "COMPLETED");
            }
            if name == owner {
                expected.count(entity, "CREATE", "FAILED");
                expected.errors.push(position);
            } else if self.links.insert(link(list, owner, name)) {
                expected.count(entity, "CREATE", "COMPLETED");
            }
        }
        let has_failure = names.iter().any(|name| name == owner);
        let unlisted = self.instances.keys().filter(|other| !names.contains(other));
        let unlisted = unlisted.map(|other| link(list, owner, other)).collect();
        self.drop_links(unlisted, !has_failure, expected);
    }

    pub(super) fn delete_relations(&mut self, hrid: &str, is_gone: bool, expected: &mut Expected) {
        let own = self.links.iter().filter(|link| link.contains(hrid)).cloned().collect();
        self.drop_links(own, is_gone, expected);
    }

    fn drop_links(&mut self, mut links: Vec<String>, may_go: bool, expected: &mut Expected) {
        links.retain(|link| self.links.contains(link));
        for link in links {
            expected.count(entity(&link), "DELETE", if may_go { "COMPLETED" } else { "SKIPPED" });
            self.links.retain(|other| !may_go || *other != link);
        }
    }
}
