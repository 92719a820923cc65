//! Pairs the incoming headings of an instance with the stored ones, so that links outlive a reload.

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;

use crate::model::{
    authority::{AUTHORITY_ID, Headings, LinkAction, LinkEvent, Reference},
    failure::{Warning, WarningCode},
    record::{Properties, Record, scalar_text},
};

/// What the authority module says to a reference.
#[derive(Clone, Debug)]
pub(crate) enum Resolution {
    /// The authorities with that natural id: none, one or several.
    Candidates(Vec<Uuid>),
    /// One that a feed maintains, with each heading that it has during the request.
    Local { id: Uuid, headings: Vec<String> },
    /// The tenant lacks the module, or the authority was refused. A stored link must not suffer for it.
    Unavailable,
}

pub(crate) type Resolutions = HashMap<Reference, Resolution>;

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

impl Wish {
    fn authority(self) -> Option<Uuid> {
        match self {
            Self::Authority(id) | Self::AuthorityAndText(id) => Some(id),
            Self::AsBefore | Self::Unlinked => None,
        }
    }
}

/// What an entry is known by.
#[derive(PartialEq, Eq, Hash)]
struct Sign {
    authority: Option<Uuid>,
    text: String,
    /// Its other properties, such as a contributor's role.
    details: String,
}

/// The parts of a sign that two entries must share.
#[derive(Clone, Copy)]
struct Likeness {
    authority: bool,
    text: bool,
    details: bool,
}

const CLOSEST_FIRST: [Likeness; 6] = [
    Likeness { authority: true, text: true, details: true },
    Likeness { authority: false, text: true, details: true },
    Likeness { authority: true, text: false, details: true },
    Likeness { authority: true, text: true, details: false },
    Likeness { authority: false, text: true, details: false },
    Likeness { authority: true, text: false, details: false },
];

impl Sign {
    fn reduced(&self, to: Likeness) -> (Option<Uuid>, Option<&str>, Option<&str>) {
        let authority = self.authority.filter(|_| to.authority);
        (authority, to.text.then_some(&self.text), to.details.then_some(&self.details))
    }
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
        let sign = |(entry, wish): (&&mut Record, &Wish)| self.sign(entry, wish.authority());
        let signs: Vec<Sign> = incoming.iter().zip(&wishes).map(sign).collect();
        let partners = self.pair(&wishes, &signs);
        let kept = partners.iter().flatten().map(|&position| self.stored[position].1);
        let mut seen: HashSet<Uuid> =
            kept.chain(signs.iter().map(|own| own.authority)).flatten().collect();
        let gone = self.stored.iter().filter_map(|(_, id)| id.filter(|id| seen.insert(*id)));
        self.events.extend(gone.map(|authority| (Some(authority), LinkAction::Unlinked)));

        let text = self.list.text_property();
        for ((entry, wish), partner) in incoming.into_iter().zip(wishes).zip(partners) {
            match (partner.map(|position| self.stored[position]), wish) {
                (Some((stored, Some(authority))), _) => {
                    let kept = stored.get_key_value(text);
                    let kept = kept.filter(|_| matches!(wish, Wish::Authority(_)));
                    entry.extend(kept.map(|(name, value)| (name.clone(), value.clone())));
                    entry.set_uuid(AUTHORITY_ID, authority);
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

    /// The position of each incoming entry's stored partner.
    fn pair(&self, wishes: &[Wish], signs: &[Sign]) -> Vec<Option<usize>> {
        let stored: Vec<Sign> = self.stored.iter().map(|(own, id)| self.sign(own, *id)).collect();
        // Of entries with the same text, a linked one is the first to find a partner.
        let mut open: BTreeSet<(bool, usize)> =
            stored.iter().enumerate().map(|(at, sign)| (sign.authority.is_none(), at)).collect();
        // Storage may drop a repeat of an entry, so repeats share their partner.
        let mut firsts = HashMap::new();
        let first = |(at, sign): (usize, _)| match sign {
            &Sign { authority: Some(_), .. } => *firsts.entry(sign).or_insert(at),
            _ => at,
        };
        let firsts: Vec<usize> = signs.iter().enumerate().map(first).collect();

        let mut partners = vec![None; wishes.len()];
        for likeness in CLOSEST_FIRST {
            let mut free: HashMap<_, VecDeque<_>> = HashMap::new();
            for &candidate in &open {
                free.entry(stored[candidate.1].reduced(likeness)).or_default().push_back(candidate);
            }
            for (at, (wish, sign)) in wishes.iter().zip(signs).enumerate() {
                let takes_part = match wish {
                    Wish::Authority(_) | Wish::AuthorityAndText(_) => likeness.authority,
                    Wish::AsBefore => !likeness.authority,
                    Wish::Unlinked => false,
                };
                if takes_part && firsts[at] == at && partners[at].is_none() {
                    let found = free.get_mut(&sign.reduced(likeness)).and_then(VecDeque::pop_front);
                    partners[at] = found.filter(|found| open.remove(found)).map(|(_, at)| at);
                }
            }
        }
        firsts.into_iter().map(|first| partners[first]).collect()
    }

    fn sign(&self, entry: &Record, authority: Option<Uuid>) -> Sign {
        let is_detail =
            |name: &str| name != self.list.text_property() && !name.starts_with("authority");
        let details =
            entry.iter().filter(|(name, _)| is_detail(name)).filter_map(|(name, value)| {
                let value = scalar_text(value).filter(|text| !["", "false"].contains(text))?;
                Some(format!("{name}={}\n", value.to_lowercase()))
            });
        Sign { authority, text: self.text(entry), details: details.collect() }
    }

    fn wish(&mut self, entry: &Record, resolutions: &Resolutions) -> Wish {
        let Some(reference) = Reference::of(entry) else {
            return entry.uuid(AUTHORITY_ID).map_or(Wish::AsBefore, Wish::Authority);
        };
        let (code, problem, wish) = match resolutions.get(&reference) {
            Some(Resolution::Local { id, headings })
                if headings.iter().any(|own| own.nfc().eq(self.text(entry).chars())) =>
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
