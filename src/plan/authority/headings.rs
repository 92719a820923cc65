//! Pairs the incoming headings of an instance with the stored ones, so that links outlive a reload.

use std::collections::{HashMap, HashSet, VecDeque};

use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;

use super::{Resolution, Resolutions};
use crate::model::{
    authority::{AUTHORITY_ID, Headings, LinkAction, LinkEvent, Reference},
    failure::{Warning, WarningCode},
    record::{Properties, Record},
};

/// What an incoming entry wants.
#[derive(Clone, Copy)]
enum Wish {
    /// It has no identifier.
    AsBefore,
    Unlinked,
    /// The stored heading stays, if the entry is linked to it already.
    Authority(Uuid),
    /// Its text is the local authority's own, and so replaces an earlier form.
    AuthorityAndText(Uuid),
}

/// One list of one instance.
struct Pairing<'a> {
    list: Headings,
    /// The entries, and the authority of each.
    stored: Vec<(&'a Record, Option<Uuid>)>,
    events: Vec<(Option<Uuid>, LinkAction)>,
    warnings: &'a mut Vec<Warning>,
}

/// Sets the `authorityId` of each heading in `next`, and takes out the references.
pub(crate) fn control(
    next: &mut Record,
    stored: Option<&Record>,
    resolutions: &Resolutions,
    warnings: &mut Vec<Warning>,
) -> Vec<LinkEvent> {
    let hrid = next.text("hrid").map(str::to_owned);
    let mut events = Vec::new();
    for list in Headings::ALL {
        let stored = stored.into_iter().flat_map(|stored| list.entries(stored));
        let stored = stored.map(|entry| (entry, entry.uuid(AUTHORITY_ID))).collect();
        let mut pairing = Pairing { list, stored, events: Vec::new(), warnings };
        pairing.link(list.entries_mut(next).collect(), resolutions);
        events.extend(pairing.events.into_iter().map(|(authority_id, action)| LinkEvent {
            hrid: hrid.clone(),
            property: Some(list),
            authority_id,
            action,
        }));
    }
    Reference::remove_all(next);
    events
}

impl Pairing<'_> {
    fn link(&mut self, incoming: Vec<&mut Record>, resolutions: &Resolutions) {
        let wishes: Vec<Wish> =
            incoming.iter().map(|entry| self.wish(entry, resolutions)).collect();
        let texts: Vec<String> = incoming.iter().map(|entry| self.text(entry)).collect();
        let partners = self.pair(&wishes, &texts);
        let is_paired: HashSet<usize> = partners.iter().flatten().copied().collect();
        for (position, (_, authority)) in self.stored.iter().enumerate() {
            if authority.is_some() && !is_paired.contains(&position) {
                self.events.push((*authority, LinkAction::Unlinked));
            }
        }
        let text = self.list.text_property();
        for ((entry, wish), partner) in incoming.into_iter().zip(wishes).zip(partners) {
            match (partner.map(|position| self.stored[position]), wish) {
                (Some((stored, Some(authority))), _) => {
                    let keeps_text = matches!(wish, Wish::Authority(_));
                    let kept = [AUTHORITY_ID].into_iter().chain(keeps_text.then_some(text));
                    let kept = kept.filter_map(|name| stored.get_key_value(name));
                    entry.extend(kept.map(|(name, value)| (name.clone(), value.clone())));
                    self.events.push((Some(authority), LinkAction::Kept));
                }
                (_, Wish::Authority(id) | Wish::AuthorityAndText(id)) => {
                    entry.set_uuid(AUTHORITY_ID, id);
                    self.events.push((Some(id), LinkAction::Linked));
                }
                (_, Wish::Unlinked) => drop(entry.remove(AUTHORITY_ID)),
                (_, Wish::AsBefore) => {}
            }
        }
    }

    /// The position of each incoming entry's stored partner. The closest likeness goes first.
    fn pair(&self, wishes: &[Wish], texts: &[String]) -> Vec<Option<usize>> {
        let stored_texts: Vec<String> = self.stored.iter().map(|(own, _)| self.text(own)).collect();
        let mut is_taken = vec![false; self.stored.len()];
        let mut partners = vec![None; wishes.len()];
        for (by_authority, by_text) in [(true, true), (false, true), (true, false)] {
            let sign = |authority: Option<Uuid>, text| {
                (authority.filter(|_| by_authority), Some(text).filter(|_| by_text))
            };
            let mut free: HashMap<_, VecDeque<usize>> = HashMap::new();
            for (position, (_, authority)) in self.stored.iter().enumerate() {
                if !is_taken[position] {
                    free.entry(sign(*authority, &stored_texts[position]))
                        .or_default()
                        .push_back(position);
                }
            }
            for ((partner, wish), text) in partners.iter_mut().zip(wishes).zip(texts) {
                let authority = match *wish {
                    Wish::Authority(id) | Wish::AuthorityAndText(id) if by_authority => Some(id),
                    Wish::AsBefore if !by_authority => None,
                    _ => continue,
                };
                let alike = free.get_mut(&sign(authority, text)).filter(|_| partner.is_none());
                let Some(alike) = alike else { continue };
                // Storage drops a repeat of an entry, so repeats share their partner.
                let is_shared = by_authority && by_text && alike.len() == 1;
                *partner = if is_shared { alike.front().copied() } else { alike.pop_front() };
                partner.iter().for_each(|&position| is_taken[position] = true);
            }
        }
        partners
    }

    fn wish(&mut self, entry: &Record, resolutions: &Resolutions) -> Wish {
        let Some(reference) = Reference::of(entry) else {
            return entry.uuid(AUTHORITY_ID).map_or(Wish::AsBefore, Wish::Authority);
        };
        let (code, problem, wish) = match resolutions.get(&reference) {
            Some(Resolution::Local { id, heading })
                if heading.nfc().eq(self.text(entry).chars()) =>
            {
                return Wish::AuthorityAndText(*id);
            }
            Some(Resolution::Local { id, .. }) => return Wish::Authority(*id),
            Some(Resolution::Candidates(ids)) => {
                let is_linked = |id: &&Uuid| self.stored.iter().any(|(_, own)| *own == Some(**id));
                match (&ids[..], ids.iter().find(is_linked)) {
                    // Among several, a cataloguer has chosen.
                    ([id], _) | (_, Some(id)) => return Wish::Authority(*id),
                    ([], _) => (WarningCode::UnknownAuthority, "No authority has", Wish::Unlinked),
                    _ => (
                        WarningCode::AmbiguousAuthority,
                        "Several authorities have",
                        Wish::Unlinked,
                    ),
                }
            }
            Some(Resolution::Unavailable) | None => {
                (WarningCode::UnknownAuthority, "No authority is available for", Wish::AsBefore)
            }
        };
        let (kind, value) = match &reference {
            Reference::Key(key) => ("key", key),
            Reference::NaturalId(id) => ("natural id", id),
        };
        let (text, list) = (self.text(entry), self.list.name());
        self.warnings
            .push(code.saying(format!("{problem} the {kind} \"{value}\" of \"{text}\" in {list}")));
        self.events.push((None, LinkAction::Failed));
        wish
    }

    /// MARC and PICA feeds differ in how they compose accents.
    fn text(&self, entry: &Record) -> String {
        entry.scalar(self.list.text_property()).unwrap_or_default().nfc().collect()
    }
}
