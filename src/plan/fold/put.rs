//! One record that a set sends: the version that it makes, and whether storage takes that.

use std::mem;

use uuid::Uuid;

use super::world::{Judgement, World};
use crate::{
    model::{
        effective::is_blank,
        failure::{Failure, Refusal},
        handle::Handle,
        key::Field,
        metrics::{Operation, Outcome},
        record::{Properties, Record, RecordKind, strip_nulls},
        row::{Held, Row, RowId},
        storage::{
            derive::Via,
            flaw::{Flaw, Problem},
            keys, tables,
        },
    },
    plan::{
        account::{Awaited, Note},
        facts::{Question, Slot},
        settings::WhenUnchanged,
        write::{Author, Purpose},
    },
};

pub(super) struct Put {
    pub(super) kind: RecordKind,
    pub(super) stored: Option<Held>,
    /// `None` if it would change nothing.
    pub(super) next: Option<Held>,
    pub(super) id: Uuid,
    pub(super) author: Author,
    pub(super) judgement: Judgement,
}

/// A record as its set wants it.
pub(super) struct Wanted<'a> {
    pub(super) kind: RecordKind,
    /// Among the records of its set.
    pub(super) position: usize,
    pub(super) record: &'a mut Record,
    pub(super) stored: Option<&'a Held>,
    pub(super) is_same: bool,
    /// An item's holdings.
    pub(super) home: Option<&'a Held>,
}

impl Put {
    /// A new record gets its id here. Barcodes are left to the caller, as they may pass between items.
    pub(super) fn propose(
        world: &mut World,
        Wanted { kind, position, record, stored, is_same, home }: Wanted,
    ) -> Self {
        let slot = Slot::Listed { set: world.set, entity: kind.into(), position };
        let author = world.author(slot, Purpose::Stated);
        let (id, objection) =
            stored.map_or_else(|| identify(world, kind, position, record), |own| (own.id, None));
        let mut put = Self {
            kind,
            stored: stored.cloned(),
            next: None,
            id,
            author,
            judgement: Judgement::Accepted,
        };
        if is_same && world.settings.when_unchanged == WhenUnchanged::Skip {
            return put;
        }
        let next = put.next.insert(Row::draft((kind.into(), id), record, home.cloned()));
        put.judgement = objection.map_or_else(|| world.judge(slot, next), Judgement::Refused);
        if stored.is_none() {
            for field in [Field::Hrid, Field::MatchKey] {
                put.check_unique(world, field);
            }
            put.check_id(world);
        }
        put
    }

    pub(super) fn key(&self) -> RowId {
        (self.kind.into(), self.id)
    }

    pub(super) fn is_refused(&self) -> bool {
        matches!(self.judgement, Judgement::Refused(_))
    }

    /// The value of its next version, unless it has that already.
    pub(super) fn takes(&self, field: Field) -> Option<Handle> {
        let held = self.stored.as_ref().and_then(|stored| stored.signs.key(field));
        self.next
            .as_ref()?
            .signs
            .key(field)
            .filter(|wanted| Some(*wanted) != held && !self.is_refused())
    }

    pub(super) fn check_unique(&mut self, world: &mut World, field: Field) {
        let Some(wanted) = self.takes(field) else { return };
        let is_ours = world.before.find(self.kind, wanted).next().is_some();
        let is_dry_run = world.settings.is_dry_run;
        if world.state().find(self.kind, wanted).next().is_some()
            || (is_dry_run && world.facts.taken.contains(&wanted))
        {
            self.refuse_as_taken(world, field);
        } else if !is_ours && field != Field::MatchKey && world.is_vetted(self.key()) {
            world.target.questions.insert(Question::ValueTaken(
                self.kind,
                field,
                self.value(field),
            ));
        }
    }

    fn check_id(&mut self, world: &mut World) {
        let (id, handle) = (self.id, Handle::id(self.kind, self.id));
        if world.state().get(self.kind, id).is_some() || world.facts.taken.contains(&handle) {
            self.refuse_id(world);
        } else if world.settings.is_dry_run && world.before.get(self.kind, id).is_none() {
            world.target.questions.insert(Question::IdTaken(self.kind, id));
        }
    }

    pub(super) fn refuse_id(&mut self, world: &mut World) {
        world.target.contested.insert(Handle::id(self.kind, self.id));
        self.refuse(keys::id_taken(tables::of(self.kind.into()), &self.id.to_string()));
    }

    pub(super) fn refuse_as_taken(&mut self, world: &mut World, field: Field) {
        let table = tables::of(self.kind.into());
        let Some(key) = table.keys.iter().find(|key| key.properties == [field.name()]) else {
            return;
        };
        world.target.contested.extend(self.takes(field));
        self.refuse(keys::taken(table, key, &field.fold(&self.value(field)), Via::BatchInsert));
    }

    /// Storage finds a flaw in the content before it finds that a value is taken.
    fn refuse(&mut self, taken: Problem) {
        self.judgement = match mem::replace(&mut self.judgement, Judgement::Accepted) {
            Judgement::Refused(refusal) | Judgement::Untried(Some(refusal)) => {
                Judgement::Refused(refusal)
            }
            _ => Judgement::Refused(Flaw::Constraint(taken).into()),
        };
    }

    fn value(&self, field: Field) -> String {
        let record = self.next.as_ref().map(|next| next.text.open()).unwrap_or_default();
        record.scalar(field.name()).unwrap_or_default().to_owned()
    }

    pub(super) fn operation(&self) -> Operation {
        if self.stored.is_some() { Operation::Update } else { Operation::Create }
    }

    /// Counts it, and returns whether it is in place.
    pub(super) fn settle(self, world: &mut World) -> bool {
        let (row, operation) = (self.key(), self.operation());
        let place = mem::replace(&mut world.order, self.author.order);
        let (count, awaits) = match self.judgement {
            Judgement::Accepted if self.next.is_none() => (Note::Unchanged(self.kind), true),
            Judgement::Accepted => (Note::Count(row.0, operation, Outcome::Completed), true),
            Judgement::Refused(_) => (Note::Count(row.0, operation, Outcome::Failed), false),
            Judgement::Untried(_) => (Note::Count(row.0, operation, Outcome::Failed), true),
        };
        let awaits = awaits.then_some(Awaited::Write(row));
        world.note(count, awaits);
        let is_in_place = self
            .apply(world, |refusal, next| refusal.of(row.0, operation.into(), next.text.clone()));
        world.order = place;
        is_in_place
    }

    /// As `settle`, without the count.
    pub(super) fn apply(
        self,
        world: &mut World,
        failure: impl FnOnce(Refusal, &Row) -> Failure,
    ) -> bool {
        match self.next {
            Some(next) => world.settle(next, self.author, self.judgement, failure),
            None => {
                self.stored.iter().for_each(|stored| world.contest(stored));
                true
            }
        }
    }
}

/// Gives a new record its id: the client's, if it has one.
fn identify(
    world: &World,
    kind: RecordKind,
    position: usize,
    record: &mut Record,
) -> (Uuid, Option<Refusal>) {
    strip_nulls(record);
    record.remove("_version");
    let hrid = record
        .scalar("hrid")
        .filter(|hrid| !is_blank(hrid))
        .map(|hrid| Handle::value(kind, Field::Hrid, hrid));
    let own = match hrid {
        Some(hrid) => world.new_id(hrid.0.as_bytes()),
        None => world.new_id(format!("{} {kind:?} {position}", world.set).as_bytes()),
    };
    // Some releases of storage never answer such a record.
    if let (Some(other), None) = (record.get("id"), record.uuid("id")) {
        return (
            own,
            Some(Refusal::invalid(
                "must be a UUID: id",
                format!("id must be a UUID, but is {other}"),
            )),
        );
    }
    // A record that one set drops and a later one brings back is never deleted.
    let dropped = hrid.and_then(|hrid| world.before.find(kind, hrid).next());
    let is_anothers = |id| world.given_ids.contains(&id) && record.uuid("id") != Some(id);
    let dropped =
        dropped.filter(|row| world.state().get(kind, row.id).is_none() && !is_anothers(row.id));
    record.extend(dropped.map(|row| ("hrid".to_owned(), row.hrid.as_deref().into())));
    let id = dropped.map(|row| row.id).or(record.uuid("id")).unwrap_or(own);
    record.set_uuid("id", id);
    (id, None)
}
