//! What the books know of a set or a delete while it is on its way.

use std::slice;

use super::books::{Doubt, Run, Terms};
use crate::{
    cli::{
        job::{departure::TitleName, problem::Problem},
        state::{Digest, Family, Label, Marks, Orders, Standing, Tables, Title},
    },
    input::interpret::{Meaning, Reading},
    model::{
        footprint::Reach,
        handle::Handle,
        key::Field,
        record::RecordKind::Item,
        request::Submission,
        suppression::{Suppression, is_suppressed},
        work::Request,
    },
};

pub(super) struct Ticket {
    pub(super) label: Option<Label>,
    /// As the entry gives it, where it could be read.
    pub(super) name: Option<TitleName>,
    /// What it names.
    pub(super) marks: Marks,
    /// Those, and what its title has had before.
    pub(super) wide_marks: Marks,
    pub(super) errand: Errand,
}

pub(super) enum Errand {
    Set(Statement),
    Rejected,
    Delete,
}

pub(super) struct Statement {
    pub(super) digest: Option<Digest>,
    pub(super) occasion: Occasion,
    pub(super) orders: Orders,
    pub(super) suppresses: bool,
    pub(super) suppression: Suppression,
}

/// Why a set is sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Occasion {
    Unsettled,
    Recheck,
    /// It is settled, but meets a set that is not.
    Company,
}

impl Ticket {
    /// `None` for an entry of which nothing is sent. A set learns here what to do about a suppression.
    pub(super) fn issue(
        reading: &mut Reading,
        (digest, occasion): (Option<Digest>, Occasion),
        terms: &Terms,
        (tables, run): (Tables, &mut Run),
    ) -> rusqlite::Result<Option<Self>> {
        let (request, subject, slips) = match &reading.meaning {
            Meaning::Set(submission) => {
                let subject = submission.parsed.as_ref().ok().map(|set| set.subject());
                (Request::Upsert(slice::from_ref(submission)), subject, submission.slips())
            }
            Meaning::Delete { request, .. } => {
                (Request::Delete(request), Some(request.subject.clone()), &request.slips)
            }
            Meaning::Unusable(_) | Meaning::Nothing => {
                if reading.entry.may_be_title() {
                    let doubt =
                        reading.entry.xml().map_or(Doubt::Unreadable, |_| Doubt::Untransformed);
                    run.note_doubt(&reading.entry.origin, doubt);
                }
                return Ok(None);
            }
        };
        let name = subject.as_ref().and_then(TitleName::of);
        let label = match request {
            Request::Upsert([Submission { parsed: Err(rejected), .. }]) => {
                Label::of_rejected(rejected, Family::of(terms.batching.scheme))
            }
            _ => name.as_ref().map(Label::of),
        };
        if label.is_none() {
            run.note_doubt(&reading.entry.origin, Doubt::Nameless);
        } else if !slips.around.is_empty() {
            run.note_doubt(&reading.entry.origin, Doubt::FaultyBatch);
        }
        let marks = Marks::of(&Reach::of(request, 0));
        let (titles, mut wide_marks) = (tables.namesakes(label.as_ref())?, marks.clone());
        for title in &titles {
            wide_marks.extend(&tables.marks_of_title(title.id)?);
        }
        let errand = match &mut reading.meaning {
            Meaning::Set(submission) => {
                match (Orders::of(submission, &terms.defaults), &mut submission.parsed) {
                    (orders, Ok(set)) => {
                        set.suppression =
                            titles.first().map_or(Suppression::AsStated, |own| comeback(own, run));
                        Errand::Set(Statement {
                            digest,
                            occasion,
                            orders,
                            suppresses: is_suppressed(&set.instance.record.open()),
                            suppression: set.suppression,
                        })
                    }
                    (_, Err(_)) => Errand::Rejected,
                }
            }
            _ => Errand::Delete,
        };
        Ok(Some(Self { label, name, marks, wide_marks, errand }))
    }

    /// The records that it may have been meant to take over, and has not.
    pub(super) fn claims(&self, problems: &[&Problem]) -> Marks {
        let has_slips = matches!(&self.errand, Errand::Set(own) if !own.orders.slips.is_empty());
        if has_slips || !problems.iter().all(|own| own.is_of_a_taken_barcode()) {
            return self.marks.clone();
        }
        // A title that has left must give up a barcode, or each would wait for the other.
        let hrids = problems.iter().filter_map(|own| own.hrid.as_deref());
        let own = hrids.map(|hrid| Handle::value(Item, Field::Hrid, hrid)).collect();
        Marks::of(&Reach { own, ..Reach::default() })
    }

    /// Whether it is expected to write.
    pub(super) fn is_news(&self) -> bool {
        !matches!(&self.errand, Errand::Set(own) if own.occasion != Occasion::Unsettled)
    }
}

/// Only the first set of a title lifts its suppression, or a second might undo what that one states.
fn comeback(title: &Title, run: &mut Run) -> Suppression {
    if let Some(further) = run.comebacks.get(&title.id) {
        return *further;
    }
    let (first, further) = match title.standing {
        Standing::Suppressing | Standing::Suppressed => (Suppression::Lift, Suppression::AsStated),
        Standing::SuppressedByStaff => (Suppression::Keep, Suppression::Keep),
        Standing::Present | Standing::Deleted => return Suppression::AsStated,
    };
    run.comebacks.insert(title.id, further);
    first
}
