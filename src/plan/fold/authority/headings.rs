//! Gives each heading of an instance its link, and the text that goes with it.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;

use super::{
    by_id,
    pairing::{Sign, pair},
    wish::{Doubt, Wish},
};
use crate::{
    model::{
        authority::{
            AUTHORITY_ID, Established, Headings, LinkAction, LinkEvent, Reference, Wording, local,
        },
        failure::WarningCode,
        record::{Properties, Record},
    },
    plan::{facts::Question, fold::world::World},
};

#[derive(Default)]
struct Authority {
    natural_id: Option<String>,
    heading: Option<Established>,
}

/// One list of one instance.
struct Linker<'a, 'w> {
    world: &'a mut World<'w>,
    list: Headings,
    authorities: HashMap<Uuid, Authority>,
    /// What all its events have in common.
    event: LinkEvent,
    events: Vec<LinkEvent>,
}

/// Sets the `authorityId` and the text of each heading in `next`, and takes out the references.
pub(in crate::plan::fold) fn control(
    world: &mut World,
    next: &mut Record,
    stored: Option<&Record>,
) -> Vec<LinkEvent> {
    let mut events = Vec::new();
    for list in Headings::ALL {
        let event = LinkEvent::of(next, Some(list), LinkAction::Kept);
        let mut linker =
            Linker { world, list, authorities: HashMap::new(), event, events: Vec::new() };
        let stored = Vec::from_iter(stored.into_iter().flat_map(|stored| list.entries(stored)));
        linker.link(list.entries_mut(next).collect(), &stored);
        // What failed or went comes before what stands.
        linker.events.sort_by_key(|own| {
            (own.action != LinkAction::Failed, own.action != LinkAction::Unlinked)
        });
        events.extend(linker.events);
    }
    Reference::remove_all(next);
    events
}

impl Linker<'_, '_> {
    fn link(&mut self, incoming: Vec<&mut Record>, stored: &[&Record]) {
        let list = self.list;
        let old = Vec::from_iter(
            stored
                .iter()
                .map(|entry| Sign::of(list, entry, list.text(entry), entry.uuid(AUTHORITY_ID))),
        );
        let linked: HashSet<Uuid> = old.iter().filter_map(|sign| sign.authority).collect();
        let wishes =
            Vec::from_iter(incoming.iter().map(|entry| Wish::of(self.world, entry, &linked)));
        linked
            .iter()
            .copied()
            .chain(wishes.iter().filter_map(Wish::authority))
            .for_each(|id| self.look_up(id));
        let afresh = Vec::from_iter(incoming.iter().zip(&wishes).map(|(entry, wish)| {
            Established::word(
                wish.authority().and_then(|id| self.heading(id)),
                list,
                list.text(entry),
                None,
            )
        }));
        let sign =
            |at: usize| Sign::of(list, incoming[at], &afresh[at].text, wishes[at].authority());
        let new = Vec::from_iter((0..incoming.len()).map(sign));
        let partners = pair(list, &new, &old, |id| self.heading(id));
        // Where one of two repeats corrects the stored spelling, both do.
        let corrects = |at: &usize| {
            let sent = list.text(incoming[*at]);
            let reworded = partners[*at].and_then(|partner| {
                let before = list.text(stored[partner]);
                self.reword(old[partner].authority?, &wishes[*at], sent, Some(before))
            });
            reworded.is_some_and(|own| own.text == afresh[*at].text)
        };
        let is_repeated = new.iter().collect::<HashSet<_>>().len() < new.len();
        let corrected: HashSet<&Sign> =
            (0..new.len()).filter(|at| is_repeated && corrects(at)).map(|at| &new[at]).collect();

        // An entry that changes its authority, or gains one, has no partner but may have been there.
        let namesakes: HashMap<&str, usize> =
            old.iter().map(|sign| sign.text.as_str()).zip(0..).collect();
        let mut owners: HashMap<Sign, &Sign> =
            new.iter().map(|sign| (sign.unlinked(&sign.text), sign)).collect();
        let (mut seen, mut successors) = (HashSet::new(), HashMap::new());
        for (at, ((entry, wish), afresh)) in
            incoming.into_iter().zip(wishes).zip(afresh).enumerate()
        {
            let namesake = |text: &str| namesakes.get(text).copied();
            let earlier = partners[at]
                .or_else(|| namesake(&new[at].text).or_else(|| namesake(list.text(entry))));
            let before = earlier.map(|at| list.text(stored[at]));
            let kept = partners[at].and_then(|partner| old[partner].authority);
            let wording = kept
                .filter(|_| !corrected.contains(&new[at]))
                .and_then(|id| self.reword(id, &wish, list.text(entry), before));
            // Two entries with one text would be one, and the next sending would add the other again.
            let wording = wording.filter(|own| {
                *owners.entry(new[at].unlinked(&own.text)).or_insert(&new[at]) == &new[at]
            });
            seen.extend(kept.or(wish.authority()));
            self.settle(entry, wish, kept, before, wording.unwrap_or(afresh));
            successors.extend(earlier.map(|at| (at, list.text(entry).to_owned())));
        }
        for (at, sign) in old.iter().enumerate() {
            if let Some(id) = sign.authority.filter(|id| !seen.contains(id)) {
                let (before, after) =
                    (Some(list.text(stored[at]).to_owned()), successors.remove(&at));
                self.events.push(LinkEvent {
                    before,
                    after,
                    ..self.event_of(id, LinkAction::Unlinked)
                });
            }
        }
    }

    /// The text of an entry that keeps its link. One without an identifier follows its authority
    /// only if it will be known again when it comes with this same text.
    fn reword(&self, id: Uuid, wish: &Wish, sent: &str, before: Option<&str>) -> Option<Wording> {
        let heading = self.heading(id);
        let may_follow =
            wish.authority().is_some() || heading.is_some_and(|own| own.recognises(sent));
        may_follow.then(|| Established::word(heading, self.list, sent, before))
    }

    /// `kept` is the authority of its partner, and `before` the text that it had.
    fn settle(
        &mut self,
        entry: &mut Record,
        wish: Wish,
        kept: Option<Uuid>,
        before: Option<&str>,
        Wording { text, is_doubtful }: Wording,
    ) {
        let sent = self.list.text(entry).to_owned();
        if let Wish::Unresolved(reference, doubt) = &wish {
            entry.remove(AUTHORITY_ID);
            self.fail(reference, *doubt, &sent, before);
        }
        let Some(id) = kept.or(wish.authority()) else { return };
        entry.set_uuid(AUTHORITY_ID, id);
        if is_doubtful && (kept.is_none() || before != Some(&text)) {
            self.world.warn(WarningCode::HeadingReplaced.saying(format!(
                "\"{sent}\" in {} is unlike its authority's heading, and becomes \"{text}\". Check its identifier.",
                self.list.name()
            )));
        }
        let is_replaced = text != sent;
        if is_replaced {
            entry.insert(self.list.text_property().to_owned(), text.as_str().into());
        }
        self.events.push(LinkEvent {
            before: before.map(str::to_owned),
            after: Some(text),
            sent: is_replaced.then_some(sent),
            ..self.event_of(id, if kept.is_some() { LinkAction::Kept } else { LinkAction::Linked })
        });
    }

    fn fail(&mut self, reference: &Reference, doubt: Doubt, text: &str, before: Option<&str>) {
        let (code, problem) = match doubt {
            Doubt::Unknown => (WarningCode::UnknownAuthority, "No authority has"),
            Doubt::Ambiguous => (WarningCode::AmbiguousAuthority, "Several authorities have"),
            Doubt::NoModule => (WarningCode::UnknownAuthority, "No authority is available for"),
        };
        let (kind, value) = match reference {
            Reference::Key(key) => ("key", key),
            Reference::NaturalId(id) => ("natural id", &id.sent),
        };
        let list = self.list.name();
        self.world
            .warn(code.saying(format!("{problem} the {kind} \"{value}\" of \"{text}\" in {list}")));
        self.events.push(LinkEvent {
            natural_id: Some(value.clone()),
            before: before.map(str::to_owned),
            after: Some(text.to_owned()),
            action: LinkAction::Failed,
            ..self.event.clone()
        });
    }

    fn look_up(&mut self, id: Uuid) {
        self.authorities.entry(id).or_insert_with(|| {
            let Some(record) = by_id(self.world, id).map(|row| row.text.open()) else {
                self.world.target.questions.insert(Question::Authority(id));
                return Authority::default();
            };
            let natural_id = local::natural_id(&record).map(str::to_owned);
            Authority { natural_id, heading: Established::of(&record, self.list) }
        });
    }

    fn heading(&self, id: Uuid) -> Option<&Established> {
        self.authorities.get(&id)?.heading.as_ref()
    }

    fn event_of(&self, id: Uuid, action: LinkAction) -> LinkEvent {
        let natural_id = self.authorities.get(&id).and_then(|own| own.natural_id.clone());
        LinkEvent { authority_id: Some(id), natural_id, action, ..self.event.clone() }
    }
}
