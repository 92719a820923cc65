//! A set's instance.

use uuid::Uuid;

use super::{
    authority::headings,
    pairs::Pairs,
    put::{Put, Wanted},
    shared::{self, roster::keep_identifiers_findable},
    world::{Judgement, World},
};
use crate::{
    model::{
        authority::LinkEvent,
        governed::Governor,
        handle::Handle,
        instructions::{Cause, WhenGoverned},
        merge,
        metrics::{Entity, Operation, Outcome},
        record::{Properties, Record, RecordKind::Instance},
        report::Echo,
        request::RecordSet,
        row::Row,
        sameness::same_content,
        suppression::SUPPRESS,
    },
    plan::account::{Awaited, Note},
};

/// What became of it.
pub(super) struct Top {
    pub(super) id: Uuid,
    pub(super) standing: Standing,
    /// The positions in the account of its count, if it is unchanged, and of its headings.
    pub(super) unchanged: Option<usize>,
    pub(super) headings: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    InPlace,
    /// It is governed, and stays as it is while the records under it are loaded.
    Spared,
    /// Its update was refused, but the records under it can do without.
    AsBefore,
    Missing,
}

pub(super) fn put(world: &mut World, set: &RecordSet, pairs: &Pairs) -> Top {
    let mut next = set.instance.record.open();
    if let Some(id) = set.unnamed_id() {
        // These are the values that it was created with, so they must not undo a correction.
        if set.instance.signs.id.is_none()
            && pairs.instance.as_ref().is_some_and(|row| row.id == id)
        {
            next.clear();
        }
        next.set_uuid("id", id);
    }
    if !pairs.old.is_empty() {
        shared::instance::yield_names(&mut next, world.state());
    }
    let identifier = pairs.owner.as_ref().and_then(|owner| owner.identifier);
    let own =
        identifier.filter(|own| set.instance.signs.identifiers.contains(&Handle::identifier(own)));
    // No later request would find holdings on an instance without the identifier.
    let is_vital = identifier.is_some_and(|own| {
        pairs.instance.as_ref().is_none_or(|row| !world.rosters.carries(row, own))
    });
    if let Some(identifier) = identifier.filter(|_| is_vital && own.is_none()) {
        world.warn(shared::instance::identifier_missing(identifier));
    }
    let source = next.get("source").cloned();
    let stored = pairs.instance.as_ref().map(|row| match pairs.owner {
        Some(_) => world.rosters.open(row, world.before, world.settings.edition),
        None => world.open(row),
    });
    if let Some(stored) = &stored {
        let doubt = world
            .rosters
            .get(stored.id)
            .and_then(|roster| shared::instance::doubtful_merge(&next, stored, roster, identifier));
        doubt.into_iter().for_each(|doubt| world.warn(doubt));
        let retention = &set.instructions.instance.retention;
        if pairs.owner.is_some() && retention.listed.iter().any(|name| name == "identifiers") {
            next.remove("identifiers");
        }
        let stated = next.get(SUPPRESS).cloned();
        next = merge::next_version(Instance, next, stored, &set.instructions.instance);
        set.suppression.apply(&mut next, stated, stored);
    }
    let mut events = match set.control {
        Some(_) => headings::control(world, &mut next, stored.as_ref().map(|own| &own.json)),
        None => Vec::new(),
    };

    let differs = |world: &World, next: &mut Record| match (&stored, &pairs.owner) {
        (Some(stored), Some(_)) => {
            shared::instance::adjust(next, stored, world.rosters.get(stored.id), own)
        }
        (Some(stored), None) => !same_content(Instance, &stored.json, next),
        (None, owner) => {
            owner.iter().for_each(|_| keep_identifiers_findable(next));
            true
        }
    };
    let mut is_same = !differs(world, &mut next);
    let governed =
        stored.as_ref().and_then(|stored| Some((stored, Governor::of(stored, source.as_ref())?)));
    let mut caution = None;
    let when_governed = world.settings.when_governed_under(&set.instructions);
    match (governed.filter(|_| !is_same), when_governed) {
        (Some((stored, governor)), WhenGoverned::Overwrite) => {
            caution = Some(governor.warning(stored, "was replaced"))
        }
        (Some((stored, governor)), WhenGoverned::Keep) => {
            (next, events) = (stored.writable(Instance), Vec::new());
            is_same = !differs(world, &mut next);
            let outcome =
                if is_same { "was left as it is" } else { "only got the record's identifier" };
            world.warn(governor.warning(stored, outcome));
            if let Some(row) = pairs.instance.as_ref().filter(|_| is_same) {
                return spare(world, row);
            }
        }
        (None, _) => {}
    }

    let wanted = Wanted {
        kind: Instance,
        position: 0,
        record: &mut next,
        stored: pairs.instance.as_ref(),
        is_same,
        home: None,
    };
    let mut put = Put::propose(world, wanted);
    if is_same && governed.is_some() && when_governed == WhenGoverned::Keep {
        (put.next, put.judgement) = (None, Judgement::Accepted);
    }
    let (id, version) = (put.id, put.next.clone());
    let whole = |world: &World| world.rosters.with_all_identifiers(id, next.clone());
    if let (Judgement::Untried(_), Some(version)) = (&put.judgement, &mut put.next) {
        *version = Row::draft(version.key(), &whole(world), None);
    }
    if let Some(instance) = world.account.echo.is_some().then(|| whole(world)) {
        world.account.echo = Some(Echo { instance: instance.into(), ..Echo::default() });
    }
    let count = world.account.entries.len();
    let standing = match put.settle(world) {
        true => Standing::InPlace,
        false if stored.is_some() && !is_vital => Standing::AsBefore,
        false => Standing::Missing,
    };
    if let Some(version) = version.as_ref().filter(|_| standing == Standing::InPlace) {
        pairs.owner.iter().for_each(|_| world.rosters.merge(version, &next));
        caution.into_iter().for_each(|caution| world.caution(version.key(), caution));
    }
    let note = |mut event: LinkEvent| {
        if standing != Standing::InPlace {
            event.fail_unless_unchanged();
        }
        world.note(Note::Heading(event.into()), Some(Awaited::Write((Entity::Instance, id))))
    };
    let headings = events.into_iter().map(note).collect();
    Top { id, standing, unchanged: version.is_none().then_some(count), headings }
}

fn spare(world: &mut World, row: &Row) -> Top {
    world.count(Instance, Operation::Update, Outcome::Skipped);
    world.list_as_kept(row, |kept| kept.because(Cause::Governed.name()));
    if let Some(echo) = &mut world.account.echo {
        echo.instance = row.writable().into();
    }
    Top { id: row.id, standing: Standing::Spared, unchanged: None, headings: Vec::new() }
}
