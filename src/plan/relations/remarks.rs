//! Which instances must change so that each link's volume or note is kept once.

use std::collections::{BTreeMap, HashMap};

use uuid::Uuid;

use crate::model::{
    link::Link,
    record::{Record, RecordKind, StoredRecord},
    remark,
    sameness::same_content,
};

#[derive(Clone)]
pub(crate) struct RemarkEdit {
    pub(crate) set: usize,
    pub(crate) link: Link,
    /// The end that gets a new text: the child, or the sibling that states it.
    keeper: Uuid,
    other: Uuid,
    /// `None` removes it.
    text: Option<String>,
}

impl RemarkEdit {
    /// `None` for a link that cannot have a remark.
    pub(crate) fn new(set: usize, owner: Uuid, link: &Link, text: Option<&str>) -> Option<Self> {
        let (upper, lower) = link.upper.zip(link.lower).filter(|_| link.type_id.is_some())?;
        let (keeper, other) = match link.sibling_kind() {
            Some(_) if owner == upper => (upper, lower),
            _ => (lower, upper),
        };
        Some(Self { set, link: link.clone(), keeper, other, text: text.map(str::to_owned) })
    }

    /// A removal that leaves one end unwritten. `None` if the other end keeps no remark anyway.
    pub(crate) fn sparing(self, end: Uuid) -> Option<Self> {
        let rest = if self.keeper == end { self.other } else { self.keeper };
        let may_keep = rest != end && (rest == self.keeper || self.link.sibling_kind().is_some());
        may_keep.then_some(Self { keeper: rest, other: rest, ..self })
    }

    pub(crate) fn ends(&self) -> [Uuid; 2] {
        [self.keeper, self.other]
    }
}

/// The next version of an instance, and the edits that lead to it.
pub(crate) struct Rewrite<'a> {
    pub(crate) stored: &'a StoredRecord,
    pub(crate) next: Record,
    pub(crate) causes: Vec<&'a RemarkEdit>,
}

/// Applies the edits in their order, and leaves out the instances that end as they began.
pub(crate) fn rewrites<'a>(
    edits: &'a [RemarkEdit],
    instances: &'a [StoredRecord],
) -> Vec<Rewrite<'a>> {
    let names: HashMap<Uuid, String> = instances.iter().map(|own| (own.id, own.name())).collect();
    let unedited = |stored: &'a StoredRecord| {
        let next = stored.writable(RecordKind::Instance);
        (stored.id, Rewrite { stored, next, causes: Vec::new() })
    };
    let mut all: BTreeMap<Uuid, Rewrite> = instances.iter().map(unedited).collect();
    for edit in edits {
        let id = edit.link.derived_id();
        let has_text = |end: &Uuid| {
            all.get(end).is_some_and(|own| remark::find(&own.next, id) == edit.text.as_deref())
        };
        // If the other sibling has stated the same, it stays there.
        let keeper = edit.ends().into_iter().find(has_text).unwrap_or(edit.keeper);
        for end in edit.ends() {
            let Some(Rewrite { next, causes, .. }) = all.get_mut(&end) else { continue };
            match edit.text.as_deref().filter(|_| end == keeper) {
                wanted if wanted == remark::find(next, id) => continue,
                Some(text) => {
                    let other = names.get(&edit.other).map_or("", String::as_str);
                    remark::set(next, &edit.link, other, text);
                }
                None => remark::remove(next, id),
            }
            causes.push(edit);
        }
    }
    let differs = |own: &Rewrite| {
        !own.causes.is_empty() && !same_content(RecordKind::Instance, &own.stored.json, &own.next)
    };
    all.into_values().filter(differs).collect()
}
