//! The command `undo`.

mod index;
mod runs;
mod settings;
mod units;

use std::{io, process::ExitCode, sync::Arc};

use tokio::task::block_in_place;

pub(super) use self::settings::Undo;
use self::{index::Index, runs::Told};
use super::{
    access::IfMissing,
    error::Error,
    job::{
        Command,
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
    let state = State::open_existing(&job, &place)?.map(Arc::new);
    let connection =
        settings.access.connect(None, settings.calls.client(), IfMissing::Fail).await?;
    let options = settings.checks.options(settings.access.release.edition());
    let target = Target::in_process(connection.client.clone(), options, &job);
    let mut sending = Sending::new(target, Journal::open(&job, &place)?, CONCURRENCY)?;

    let extent =
        Extent { size: Some(chosen.iter().map(|own| own.writes).sum()), ..Extent::default() };
    let mut output = Output::start(&job, extent.clone(), &connection)?;
    announce(&chosen, &others, &mut output);
    block_in_place(|| forget(&chosen, state.as_deref(), &output))?;
    let units =
        units::read(index, settings.file.display().to_string().into(), extent, state.clone());
    let ended = sending.all(units, &mut output).await.and(sending.finish());
    let ended = ended.and(state.iter().try_for_each(|own| own.close()).map_err(Stop::Books));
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

/// Warns if one of the loads had another state than this.
fn forget(chosen: &[Told], state: Option<&State>, output: &Output) -> io::Result<()> {
    let mut missed = None;
    for Told { run, .. } in chosen.iter().rev().filter(|own| own.run.command == Command::Load) {
        if !state.map_or(Ok(false), |own| own.forget_run(run.id))? {
            missed = missed.or(run.state.as_deref());
        }
    }
    if let Some(name) = missed.map(printable) {
        output.say(&format!(
            "warning: the load had --state {name}, which still remembers it. Give undo that flag \
             too, now or afterwards, or the next load will pass over what is undone here."
        ));
    }
    Ok(())
}
