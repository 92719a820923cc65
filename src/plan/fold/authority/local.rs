//! The authorities that sets state.

use std::collections::{HashMap, HashSet};

use super::by_natural_id;
use crate::{
    model::{
        authority::{LocalAuthority, SourceFile, heading_of, id_of_key, local},
        failure::{Refusal, Transaction, WarningCode},
        handle::Handle,
        metrics::Entity,
        record::Record,
        request::RecordSet,
        row::Row,
    },
    plan::{
        account::{Awaited, Note},
        facts::{AuthorityModule, Slot},
        fold::world::{Judgement, World},
        settings::WhenUnchanged,
        write::{Numbering, Purpose},
    },
};

const LONGEST_CODE: usize = 25;

/// Those of all sets come first, so that every heading finds its authority as the request leaves it.
pub(in crate::plan::fold) fn put_all(world: &mut World, sets: &[(usize, &RecordSet)]) {
    let (mut named, mut headings) = (HashSet::new(), HashMap::new());
    for (set, control) in sets.iter().filter_map(|(at, set)| Some((*at, set.control.as_ref()?))) {
        world.set = set;
        for (position, stated) in control.authorities.iter().enumerate() {
            match stated {
                Ok(_) if matches!(world.facts.authorities, AuthorityModule::Down(_)) => {}
                Ok(stated) => {
                    let id = id_of_key(&stated.key);
                    if !put(world, stated, position) {
                        continue;
                    }
                    let heading = heading_of(&stated.content).map_or("", |(_, text)| text);
                    if let Some(earlier) =
                        headings.insert(id, heading).filter(|own| *own != heading)
                    {
                        world.warn(WarningCode::ValueNotKept.saying(format!(
                            "The key \"{}\" has two headings in this request: \"{heading}\" replaces \"{earlier}\" \
                             in all its entries",
                            stated.key
                        )));
                    }
                    if named.insert(id) {
                        let write = Awaited::Write((Entity::Authority, id));
                        world.note(Note::Authority(stated.key.clone()), Some(write));
                    }
                }
                Err(failure) => world.fail(*failure.clone()),
            }
        }
    }
}

/// Returns whether it is as its set wants it.
fn put(world: &mut World, stated: &LocalAuthority, position: usize) -> bool {
    let row = (Entity::Authority, id_of_key(&stated.key));
    let stored = world.state().get(row.0, row.1).cloned();
    let record = stored.as_ref().map(|own| own.text.open());
    let may_skip = |record| {
        local::natural_id(record).is_some() && world.settings.when_unchanged == WhenUnchanged::Skip
    };
    if let Some((stored, record)) = stored.as_ref().zip(record.as_ref())
        && (stored.is_draft() || may_skip(record))
        && local::is_current(&stated.content, record)
    {
        world.contest(stored);
        return true;
    }
    let version = local::next_version(stated, record.as_ref());
    let earlier = world.target.edits.get(&row).and_then(|edit| edit.author.purpose.numbering());
    let numbering = Numbering {
        file: earlier.and_then(|own| own.file.clone()).or_else(|| stated.source_file.clone()),
        turn: earlier.map_or((world.set, position), |own| own.turn),
    };
    let objection = objection(world, stated, record.as_ref())
        .or_else(|| lack_of_file(&version, numbering.file.as_ref()));
    let next = Row::draft(row, &version, None);
    let author = world.author(
        Slot::Listed { set: world.set, entity: row.0, position },
        Purpose::Authority(numbering.into()),
    );
    let judgement = match objection {
        Some(refusal) => Judgement::Refused(refusal),
        None => world.judge(author.slot, &next),
    };
    world.settle(next, author, judgement, |refusal, _| {
        let mut entity = stated.content.clone();
        entity.insert("key".to_owned(), stated.key.as_str().into());
        refusal.of(
            row.0,
            if stored.is_some() { Transaction::Update } else { Transaction::Create },
            entity,
        )
    })
}

fn objection(world: &World, stated: &LocalAuthority, stored: Option<&Record>) -> Option<Refusal> {
    if matches!(world.facts.authorities, AuthorityModule::Absent) {
        return Some(local::invalid("The tenant has no module for authorities"));
    }
    // The module would take it, and then have the authority twice.
    let given = local::natural_id(&stated.content);
    let given = given.filter(|given| stored.and_then(local::natural_id) != Some(given))?;
    let holders = by_natural_id(world, Handle::natural_id(given));
    let other = holders.into_iter().find(|id| *id != id_of_key(&stated.key))?;
    Some(Refusal::invalid(
        "Another authority has this natural id",
        format!(
            "The authority {other} has the natural id \"{given}\" already. \
             A heading can name that one with authorityNaturalId."
        ),
    ))
}

/// Only an authority that has yet to get its source file can fail for it.
fn lack_of_file(next: &Record, file: Option<&SourceFile>) -> Option<Refusal> {
    let is_code = |code: &String| {
        code.chars().all(char::is_alphabetic) && code.chars().count() <= LONGEST_CODE
    };
    let text = match file {
        _ if next.contains_key("sourceFileId") => return None,
        None if local::natural_id(next).is_none() => {
            "A new authority needs a sourceFile or a naturalId"
        }
        Some(file) if !file.code.as_ref().is_none_or(is_code) => {
            "The code of a source file must be 1 to 25 letters"
        }
        _ => return None,
    };
    Some(local::invalid(text))
}
