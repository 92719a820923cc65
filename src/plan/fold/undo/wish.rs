//! What an undo wants of each row.

use std::collections::HashMap;

use serde_json::json;

use super::hindrance::Hindrance;
use crate::model::{
    authority::LINK_ROWS,
    handle::Handle,
    history::{History, Reversal, Rewound, Step},
    key::Field,
    metrics::{Entity, Operation},
    record::{Properties, Record},
    row::{Held, Row, RowId},
    state::State,
};

pub(super) struct Wish {
    pub(super) row: RowId,
    pub(super) stored: Option<Held>,
    /// `None` for no row.
    pub(super) wanted: Option<Held>,
    /// Any version, to name it by.
    pub(super) known: Held,
    /// A relation that goes only with an instance.
    pub(super) is_attached: bool,
    course: Course,
    /// Someone else has made the wanted version, which is as far as it goes back.
    is_anothers: bool,
    was_created: bool,
}

enum Course {
    /// It is as it is wanted.
    Idle,
    Granted,
    Hindered(Hindrance),
}

/// Parents come before the records under them, and links last.
pub(super) fn all(reversal: &Reversal, state: &State) -> Vec<Wish> {
    let stored = |history: &History| state.get(history.row.0, history.row.1);
    // Or a second undo would go through its steps again.
    if reversal.step != Step::Only
        && reversal.histories.iter().all(|own| own.is(stored(own), own.origin()))
    {
        return Vec::new();
    }
    let passing = passing_barcodes(reversal);
    let of_history = |history: &History| {
        let mut rewound = history.rewind(stored(history));
        if rewound.is_anothers {
            rewound = with_freed_barcode(history, stored(history), &passing).unwrap_or(rewound);
        }
        if rewound.is_anothers && history.row.0 == Entity::Instance {
            rewound.version = rewound.version.map(|own| with_lost_identifiers(history, own));
        }
        Wish::new(history, stored(history), rewound)
    };
    let attached = reversal.attached.iter().filter_map(|history| {
        let relation = stored(history)?;
        history.versions().any(|own| own.link == relation.link).then_some(())?;
        let wish =
            Wish::new(history, Some(relation), Rewound { version: None, is_anothers: false });
        Some(Wish { is_attached: true, ..wish? })
    });
    reversal.histories.iter().filter_map(of_history).chain(attached).collect()
}

/// For each barcode, how many of the items have had it.
fn passing_barcodes(reversal: &Reversal) -> HashMap<Handle, usize> {
    let mut holders = HashMap::new();
    for history in &reversal.histories {
        let mut own =
            Vec::from_iter(history.versions().filter_map(|row| row.signs.key(Field::Barcode)));
        own.sort_unstable();
        own.dedup();
        own.into_iter().for_each(|barcode| *holders.entry(barcode).or_default() += 1);
    }
    holders
}

/// An undo that was cut short may have taken an item's barcode off it, to give it to another.
fn with_freed_barcode(
    history: &History,
    stored: Option<&Held>,
    passing: &HashMap<Handle, usize>,
) -> Option<Rewound> {
    let stored = stored.filter(|own| own.signs.key(Field::Barcode).is_none())?;
    let has_passed =
        |row: &&Held| row.signs.key(Field::Barcode).is_some_and(|own| passing.get(&own) > Some(&1));
    history.versions().filter(has_passed).find_map(|version| {
        let mut item = stored.text.open();
        item.extend(version.text.open().remove_entry(Field::Barcode.name()));
        Some(history.rewind(Some(&Row::stored(stored.key(), &item)))).filter(|own| !own.is_anothers)
    })
}

/// Other libraries change a shared instance all the time. Holdings that came back to it without
/// their library's identifier would be nobody's.
fn with_lost_identifiers(history: &History, instance: Held) -> Held {
    const LIST: &str = "identifiers";
    let of =
        |row: Option<&Held>| row.map(|own| own.text.open().list(LIST).to_vec()).unwrap_or_default();
    let (kept, present) = (of(history.versions().last()), of(Some(&instance)));
    let mut lost = of(history.goal());
    lost.retain(|own| !kept.contains(own) && !present.contains(own));
    if lost.is_empty() || instance.signs.key(Field::MatchKey).is_none() {
        return instance;
    }
    let mut record = instance.text.open();
    record.insert(LIST.to_owned(), [present, lost].concat().into());
    Row::stored(instance.key(), &record)
}

impl Wish {
    fn new(history: &History, stored: Option<&Held>, rewound: Rewound) -> Option<Self> {
        let Rewound { version: mut wanted, is_anothers } = rewound;
        let is_idle = history.is(stored, wanted.as_ref());
        if history.row.0 == Entity::AuthorityLink {
            let none = [("id".to_owned(), json!(history.row.1)), (LINK_ROWS.to_owned(), json!([]))];
            wanted.get_or_insert_with(|| Row::stored(history.row, &Record::from_iter(none)));
        }
        Some(Self {
            row: history.row,
            stored: stored.cloned(),
            wanted,
            known: history.versions().last()?.clone(),
            is_attached: false,
            course: if is_idle { Course::Idle } else { Course::Granted },
            is_anothers,
            was_created: history.origin().is_none(),
        })
    }

    pub(super) fn is_granted(&self) -> bool {
        matches!(self.course, Course::Granted)
    }

    /// Whether it is back already.
    pub(super) fn is_idle(&self) -> bool {
        matches!(self.course, Course::Idle) && !self.is_anothers
    }

    pub(super) fn is_removal(&self) -> bool {
        self.is_granted() && self.wanted.is_none()
    }

    /// Whether it stays, at least in part, as the load or someone after it has left it.
    pub(super) fn is_left(&self) -> bool {
        self.hindrance().is_some()
    }

    pub(super) fn is_left_although_new(&self) -> bool {
        self.is_left() && self.was_created && self.stored.is_some()
    }

    pub(super) fn is_refused(&self) -> bool {
        matches!(self.course, Course::Hindered(Hindrance::Refused(_)))
    }

    pub(super) fn hinder(&mut self, hindrance: Option<Hindrance>) {
        if let Some(hindrance) = hindrance {
            self.course = Course::Hindered(hindrance);
        }
    }

    /// Gives it up without a word.
    pub(super) fn waive(&mut self) {
        self.course = Course::Idle;
    }

    pub(super) fn hindrance(&self) -> Option<&Hindrance> {
        match &self.course {
            Course::Hindered(hindrance) => Some(hindrance),
            _ => self.is_anothers.then_some(&Hindrance::Changed),
        }
    }

    pub(super) fn operation(&self) -> Operation {
        match (&self.stored, &self.wanted) {
            _ if self.row.0 == Entity::AuthorityLink => Operation::Update,
            (None, Some(_)) => Operation::Create,
            (Some(_), None) => Operation::Delete,
            _ if self.was_created && self.row.0 != Entity::Authority => Operation::Delete,
            _ => Operation::Update,
        }
    }
}
