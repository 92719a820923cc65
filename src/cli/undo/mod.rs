//! The command `undo`.

mod books;
mod index;
mod runs;
mod settings;
mod units;

use std::process::ExitCode;

use tokio::task::block_in_place;

pub(super) use self::settings::Undo;
use self::{books::Books, index::Index, runs::Told};
use super::{
    access::IfMissing,
    error::Error,
    job::{
        output::{self, Output},
        stop::Stop,
        target::Target,
    },
    journal::Journal,
    sending::Sending,
    state::State,
    terminal::printable,
};
use crate::input::Extent;

const CONCURRENCY: usize = 4;

pub(super) async fn run(settings: Undo) -> Result<ExitCode, Error> {
    let (job, place) = (settings.job(), settings.access.place(None)?);
    output::check_paths(&job)?;
    let (index, runs) = block_in_place(|| Index::read(&settings.file))?;
    let refuse = |reason| Error::Journal { path: settings.file.clone(), reason };
    let (chosen, others) = runs.choose(&settings.run).map_err(refuse)?;
    for told in chosen.iter().chain(&others) {
        place.require(&told.run.place).map_err(refuse)?;
    }
    others.iter().try_for_each(|told| index.leave_out(told.number))?;
    let books = State::open_existing(&job, &place)?.map(Books::new);
    let connection =
        settings.access.connect(None, settings.calls.client(), IfMissing::Fail).await?;
    let options = settings.checks.options(settings.access.release.edition());
    let target = Target::in_process(connection.client.clone(), options, &job);
    let mut sending = Sending::new(target, Journal::open(&job, &place)?, CONCURRENCY)?;

    let extent =
        Extent { size: Some(chosen.iter().map(|own| own.writes).sum()), ..Extent::default() };
    let mut output = Output::start(&job, extent.clone(), &connection)?;
    announce(&chosen, &others, &mut output);
    if let Some(name) = block_in_place(|| books::rewind(books.as_deref(), &chosen))? {
        output.say(&format!(
            "warning: the load had --state {}, which still remembers it. Give undo that flag too, \
             now or afterwards, or the next load will pass over what is undone here.",
            printable(name)
        ));
    }
    let units =
        units::read(index, settings.file.display().to_string().into(), extent, books.clone());
    let mut ended = sending.all(units, &mut output).await.and(sending.finish());
    if let Some(books) = books {
        let forget = |()| block_in_place(|| books.forget(&chosen)).map_err(Stop::Books);
        ended = ended.and_then(forget).and(books.state.close().map_err(Stop::Books));
    }
    connection.close().await;
    Ok(output.finish(ended.err())?)
}

fn announce(chosen: &[Told], others: &[Told], output: &mut Output) {
    for told in chosen.iter().rev() {
        output.note_run(told.description());
        for offset in &told.damage {
            output.complain(format!(
                "the journal is damaged at byte {offset}, so some writes of run {} cannot be reversed",
                told.number
            ));
        }
    }
    match (chosen.len(), others.len()) {
        (0, _) => output.say("The journal has no run, so there is nothing to undo."),
        (1, 0) => {}
        (_, 0) => output.say("These are all its runs. --run chooses among them."),
        (_, left) => output.say(&format!("The journal has {left} more, which this undo leaves.")),
    }
}
