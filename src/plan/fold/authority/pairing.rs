//! Pairs the incoming entries of a list of headings with the stored ones, so that links outlive a reload.

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};

use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;

use crate::model::{
    authority::{Established, Headings},
    record::{Record, scalar_text},
};

/// What an entry is known by.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Sign {
    pub(super) authority: Option<Uuid>,
    /// Composed, since MARC and PICA feeds differ in how they write accents.
    pub(super) text: String,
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
    pub(super) fn of(list: Headings, entry: &Record, text: &str, authority: Option<Uuid>) -> Self {
        let is_detail = |name: &str| name != list.text_property() && !name.starts_with("authority");
        let details =
            entry.iter().filter(|(name, _)| is_detail(name)).filter_map(|(name, value)| {
                let value = scalar_text(value).filter(|text| !["", "false"].contains(text))?;
                Some(format!("{name}={}\n", value.to_lowercase()))
            });
        Self { authority, text: text.nfc().collect(), details: details.collect() }
    }

    /// That of the same entry with this text and no link.
    pub(super) fn unlinked(&self, text: &str) -> Self {
        Self { authority: None, text: text.nfc().collect(), details: self.details.clone() }
    }

    fn reduced(&self, to: Likeness) -> (Option<Uuid>, Option<&str>, Option<&str>) {
        let authority = self.authority.filter(|_| to.authority);
        (authority, to.text.then_some(&self.text), to.details.then_some(&self.details))
    }
}

/// The position of each incoming entry's stored partner.
pub(super) fn pair<'a>(
    list: Headings,
    incoming: &[Sign],
    stored: &[Sign],
    established: impl Fn(Uuid) -> Option<&'a Established>,
) -> Vec<Option<usize>> {
    // Of entries with the same text, a linked one is the first to find a partner.
    let mut open: BTreeSet<(bool, usize)> =
        stored.iter().enumerate().map(|(at, sign)| (sign.authority.is_none(), at)).collect();
    // Storage may drop a repeat of an entry, so repeats share their partner.
    let mut firsts = HashMap::new();
    let first = |(at, sign): (usize, _)| match sign {
        &Sign { authority: Some(_), .. } => *firsts.entry(sign).or_insert(at),
        _ => at,
    };
    let firsts: Vec<usize> = incoming.iter().enumerate().map(first).collect();

    let named: HashSet<&Sign> = incoming.iter().filter(|sign| sign.authority.is_some()).collect();

    let mut partners = vec![None; incoming.len()];
    for likeness in CLOSEST_FIRST {
        let mut free: HashMap<_, VecDeque<_>> = HashMap::new();
        for &candidate in &open {
            free.entry(stored[candidate.1].reduced(likeness)).or_default().push_back(candidate);
        }
        for (at, sign) in incoming.iter().enumerate() {
            let takes_part = sign.authority.is_some() == likeness.authority;
            if takes_part && firsts[at] == at && partners[at].is_none() {
                let found = free.get_mut(&sign.reduced(likeness)).and_then(VecDeque::pop_front);
                partners[at] = found.filter(|found| open.remove(found)).map(|(_, at)| at);
            }
        }
    }

    // Without an identifier, an entry is also known by a form of its authority's heading.
    let mut left: HashMap<Uuid, VecDeque<usize>> = HashMap::new();
    let mut by_form: HashMap<&str, Uuid> = HashMap::new();
    for (id, at) in open.into_iter().filter_map(|(_, at)| Some((stored[at].authority?, at))) {
        let entries = left.entry(id).or_default();
        let forms =
            established(id).filter(|_| entries.is_empty()).into_iter().flat_map(Established::forms);
        forms.for_each(|form| _ = by_form.entry(form).or_insert(id));
        entries.push_back(at);
    }
    let linked = |(sign, partner): (_, &Option<usize>)| {
        partner.map(|at| (sign, stored[at].authority.map(|_| at)))
    };
    let mut found: HashMap<&Sign, _> =
        incoming.iter().zip(&partners).rev().filter_map(linked).collect();
    for (sign, partner) in
        incoming.iter().zip(&mut partners).filter(|(own, _)| own.authority.is_none())
    {
        let by_its_form = || {
            let mut longest_first = Established::forms_in(&sign.text, list).into_iter().rev();
            longest_first.find_map(|form| left.get_mut(by_form.get(&*form)?)?.pop_front())
        };
        // Once linked, a repeat is one entry with the first, or with a twin that names the authority.
        if partner.is_none() && (!by_form.is_empty() || found.contains_key(sign)) {
            *partner = *found.entry(sign).or_insert_with(by_its_form);
        }
        partner.take_if(|at| {
            let twin = Sign { authority: stored[*at].authority, ..sign.unlinked(&sign.text) };
            named.contains(&twin)
        });
    }
    firsts.into_iter().map(|first| partners[first]).collect()
}
