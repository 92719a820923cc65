//! The command `load`.

mod batches;
mod feed;
mod settings;

use std::process::ExitCode;

pub(super) use self::settings::Load;
use super::{
    access::{Connection, IfMissing},
    error::Error,
    job::{
        Job,
        output::{self, Output},
        target::{Remote, Target},
    },
    journal::{self, Journal},
    marc::{Inquiry, Prepared},
    sending::Sending,
    state::State,
};
use crate::{
    folio::ClientSettings,
    input::{Input, xml::Goal},
};

pub(super) async fn run(settings: Load) -> Result<ExitCode, Error> {
    let mut job = settings.job()?;
    output::check_paths(&job)?;
    if let Some(path) = job.files.iter().find(|path| journal::is_journal(path)) {
        let path = path.display();
        return Err(Error::Usage(format!("{path} is a journal. To reverse its loads, run undo.")));
    }
    let mut input = settings.source.open(Goal::RecordSet)?;
    settings.check_against(&input)?;
    let wishes = settings.source.marc.wishes(&input, settings.aim())?;
    let place = settings.access.place(settings.gateway.as_ref())?;
    let (state, journal) = (State::open(&job, &place)?, Journal::open(&job, &place)?);
    if settings.access.is_to_new_storage(settings.gateway.as_ref()) {
        state.iter().try_for_each(State::require_empty)?;
    }
    let terms = settings.terms(&job, &input);
    let notices = state.as_ref().map(|state| terms.allowance.lower(&mut job, state)).transpose()?;
    let connection = connect(&settings).await?;
    let target = target(&settings, &job, &connection, &input).await?;
    let marc = match wishes {
        Some(wishes) => Some(inquiry(&settings, &connection).complete(wishes).await?),
        None => None,
    };
    let mut sending = Sending::new(target, journal, settings.concurrency().get().into())?;

    let mut output = Output::start(&job, input.extent.clone(), &connection)?;
    if input.has_xml() {
        output.count_filtered();
    }
    notices.iter().flatten().for_each(|notice| output.say(notice));
    if let Some(Prepared { conversion, notices }) = &marc {
        notices.iter().for_each(|notice| output.notify(notice.clone()));
        input.convert_marc_by(conversion.clone());
    }
    let ended = match state {
        Some(state) => feed::load(input, state, terms, &mut sending, &mut output).await,
        None => sending.all(batches::read(input, settings.batching()), &mut output).await,
    };
    let ended = ended.and(sending.finish());
    marc.iter().for_each(|marc| output.note_findings(&marc.conversion));
    connection.close().await;
    Ok(output.finish(ended.err())?)
}

async fn connect(settings: &Load) -> Result<Connection, Error> {
    let mut calls = settings.engine.calls.client();
    if settings.gateway.is_some() {
        calls = ClientSettings { writes: Some(settings.concurrency()), ..calls };
    }
    let if_missing = if settings.dry_run { IfMissing::Pretend } else { IfMissing::Create };
    settings.access.connect(settings.gateway.as_ref(), calls, if_missing).await
}

fn inquiry<'a>(settings: &Load, connection: &'a Connection) -> Inquiry<'a> {
    let release = &settings.access.release;
    let is_known = connection.is_embedded() || release.name().is_some();
    Inquiry {
        storage: &connection.storage,
        edition: is_known.then(|| release.edition()),
        is_dry_run: settings.dry_run,
    }
}

async fn target(
    settings: &Load,
    job: &Job,
    connection: &Connection,
    input: &Input,
) -> Result<Target, Error> {
    let (client, options) = (connection.client.clone(), settings.options());
    if settings.gateway.is_none() {
        return Ok(Target::in_process(client, options, job));
    }
    let (storage, batching) = (settings.access.storage_url.as_ref(), settings.batching());
    let remote =
        Remote::new(client, storage, (batching.scheme, batching.parsing), job, &options).await?;
    remote.check_for(input).await?;
    Ok(Target::remote(remote, job))
}
