//! A load with a state: it sends only the sets that would write, and knows which titles have left.
//!
//! A set is *settled* while sending it again would write nothing. Each write unsettles, before it
//! is sent, the sets that it bears on. A settled set is sent all the same where it *meets* one that
//! is being sent, since that one may unsettle it yet.

mod books;
mod digests;
mod gone;
mod keeper;
mod settings;
mod sieve;
mod ticket;
mod trace;

use std::{io, sync::Arc};

use tokio::task::block_in_place;

use self::books::Books;
pub(super) use self::{
    books::{Sight, Terms},
    settings::FeedSettings,
};
use crate::{
    cli::{
        job::{brake::Limit, output::Output, stop::Stop},
        sending::Sending,
        state::State,
    },
    input::Input,
};

pub(super) async fn load(
    input: Input,
    state: State,
    terms: Terms,
    sending: &mut Sending,
    output: &mut Output<'_>,
) -> Result<(), Stop> {
    let books = Arc::new(block_in_place(|| Books::open(state, terms, sending.run_id()))?);
    let mut ended = sending.all(sieve::read(input, books.clone()), output).await;
    if ended.is_ok() {
        ended = gone::deal_with(&books, sending, output).await;
    }
    if matches!(ended, Ok(()) | Err(Stop::TooManyGone { .. })) {
        block_in_place(|| books.change(|tables, _| tables.clear_spent())).map_err(Stop::Books)?;
    }
    ended.and(block_in_place(|| books.close()))
}

/// Takes off the limits what the loads that have stopped have deleted, and returns a notice for each.
pub(super) fn lower(limits: &mut [Limit], state: &State) -> io::Result<Vec<String>> {
    let mut notices = Vec::new();
    for limit in limits {
        let spent = state.read(|tables| tables.spent(limit.records))?;
        if spent > 0 {
            limit.most = limit.most.saturating_sub(spent);
            notices.push(format!(
                "The last load stopped after it had deleted {spent} {}, which leaves {limit} for this one.",
                limit.records.name()
            ));
        }
    }
    Ok(notices)
}
