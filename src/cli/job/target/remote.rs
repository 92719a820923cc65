//! Sends a load to a deployed gateway, which may be the Java module.

use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Value, json};
use tokio::sync::OnceCell;

use super::gateway::{RemoteGateway, Verdict};
use crate::{
    cli::{
        error::Error,
        job::{
            Job,
            outcome::{Counts, Outcome},
            problem::Problem,
            unit::Work,
        },
    },
    engine::{Options, Turn, Turns},
    folio::{Outage, Storage},
    input::Input,
    model::{
        address::Address,
        instructions::{Instructions, Manner, WhenGoverned},
        metrics::Metrics,
        parse::{MERGE, ParseSettings, REFUSE_STALE, REFUSE_UNRELATED},
        record::Record,
        report::OfSet,
        request::{RecordSet, Submission},
        scheme::Scheme,
        slips::Slips,
    },
    plan::WhenUnchanged,
};

const DRY_RUN: &str = "dryRun";
const NO_MERGE: &str =
    "that gateway knows neither merge nor refuseStale, and would replace the records";
const NO_SAFEGUARDS: &str = "that gateway knows none of keepGoverned, refuseUnrelated and ownHridPrefix, which protect records";

pub(in crate::cli) struct Remote {
    gateway: RemoteGateway,
    scheme: Scheme,
    /// The query parameters of each request.
    switches: Vec<&'static str>,
    turns: Turns,
    is_ours: OnceCell<bool>,
    knows_merge: OnceCell<bool>,
    knows_safeguards: OnceCell<bool>,
}

impl Remote {
    /// `storage` is for a gateway that is called directly.
    pub(in crate::cli) async fn new(
        client: Storage,
        storage: Option<&Address>,
        (scheme, parsing): (Scheme, ParseSettings),
        job: &Job,
        options: &Options,
    ) -> Result<Self, Error> {
        if options.planning.when_governed == WhenGoverned::Keep
            || !options.checks.required.is_empty()
        {
            let text = "--governed and --required-checks cannot be passed on. Set them on that gateway, or use --storage-url without --gateway.";
            return Err(Error::Usage(text.to_owned()));
        }
        let gateway = RemoteGateway::new(client, storage);
        let switches = [
            (DRY_RUN, job.dry_run),
            ("authorityControl", parsing.authority_control),
            ("listChanges", job.report.is_some() || job.state.is_some()),
            ("writeUnchanged", options.planning.when_unchanged == WhenUnchanged::Write),
        ];
        let switches =
            switches.into_iter().filter_map(|(name, is_on)| is_on.then_some(name)).collect();
        let remote = Self {
            gateway,
            scheme,
            switches,
            turns: Turns::default(),
            is_ours: OnceCell::new(),
            knows_merge: OnceCell::new(),
            knows_safeguards: OnceCell::new(),
        };
        // The Java module ignores these parameters, and would write.
        let needs_ours = job.dry_run || !job.limits.is_empty() || parsing.authority_control;
        if needs_ours && !remote.is_ours().await? {
            let text = "that gateway has no dry run, and supports none of --dry-run, --max-deletes, --max-title-deletes and --authority-control. Use --storage-url without --gateway.";
            return Err(Error::Usage(text.to_owned()));
        }
        Ok(remote)
    }

    async fn is_ours(&self) -> Result<bool, Outage> {
        let probe = async || {
            let verdict = self.gateway.upsert(self.scheme, &[], &[DRY_RUN]).await?;
            Ok(matches!(verdict, Verdict::Handled(reply) if reply[DRY_RUN] == true))
        };
        self.is_ours.get_or_try_init(probe).await.copied()
    }

    /// Only a gateway that reads an instruction finds fault with its value.
    async fn finds_fault(&self, name: &str, processing: Value) -> Result<bool, Outage> {
        if !self.is_ours().await? {
            return Ok(false);
        }
        let set = json!({"instance": {}, "processing": processing}).to_string();
        let verdict = self.gateway.upsert(self.scheme, &[&set], &[DRY_RUN]).await?;
        let Verdict::Handled(reply) = verdict else { return Ok(false) };
        Ok(reply["errors"][0]["message"].to_string().contains(name))
    }

    async fn knows_merge(&self) -> Result<bool, Outage> {
        let probe = || self.finds_fault(MERGE, json!({MERGE: []}));
        self.knows_merge.get_or_try_init(probe).await.copied()
    }

    async fn knows_safeguards(&self) -> Result<bool, Outage> {
        let probe =
            || self.finds_fault(REFUSE_UNRELATED, json!({"instance": {REFUSE_UNRELATED: []}}));
        self.knows_safeguards.get_or_try_init(probe).await.copied()
    }

    pub(in crate::cli) async fn check_for(&self, input: &Input) -> Result<(), Error> {
        let is_on = |name| input.defaults().get(name).is_some_and(|value| *value != false);
        if (input.has_tables() || is_on(MERGE) || is_on(REFUSE_STALE))
            && !self.knows_merge().await?
        {
            return Err(Error::Usage(format!("{NO_MERGE}. Use --storage-url without --gateway.")));
        }
        if input.has_marc() && !self.knows_safeguards().await? {
            let text =
                format!("{NO_SAFEGUARDS} in a load of MARC. Use --storage-url without --gateway.");
            return Err(Error::Usage(text));
        }
        Ok(())
    }

    async fn obstacle(&self, set: &RecordSet) -> Result<Option<Problem>, Outage> {
        if set.manner != Manner::default() && !self.knows_merge().await? {
            return Ok(Some(Problem::saying(format!("not sent, since {NO_MERGE}"))));
        }
        self.unguarded(&set.instructions, &set.slips).await
    }

    /// Why an entry is not sent: the gateway would overlook its safeguards or slips, and would delete.
    async fn unguarded(
        &self,
        instructions: &Instructions,
        slips: &Slips,
    ) -> Result<Option<Problem>, Outage> {
        if instructions.have_safeguards() && !self.knows_safeguards().await? {
            return Ok(Some(Problem::saying(format!("not sent, since {NO_SAFEGUARDS}"))));
        }
        if !slips.has_keys() || (slips.around.is_empty() && self.is_ours().await?) {
            return Ok(None);
        }
        let slips: String = slips.sentences().map(|slip| format!(" {slip}")).collect();
        Ok(Some(Problem::saying(format!(
            "not sent, since that gateway might delete by mistake.{slips}"
        ))))
    }

    /// Waits for the requests in flight that name any of the same records.
    pub(super) async fn turn(&self, work: &Work) -> Turn<'_> {
        self.turns.let_pass(work.request().consulted().collect()).await;
        self.turns.wait(work.request().handles().collect()).await
    }

    pub(super) async fn preview(&self, work: &Work) -> Result<Outcome, Outage> {
        self.send_with(work, &[DRY_RUN]).await
    }

    pub(super) async fn send(&self, work: &Work) -> Result<Outcome, Outage> {
        self.send_with(work, &self.switches).await
    }

    async fn send_with(&self, work: &Work, switches: &[&str]) -> Result<Outcome, Outage> {
        match work {
            Work::Upsert(submissions) => self.upsert(submissions, switches).await,
            Work::Delete { request, body } => {
                Ok(match self.unguarded(&request.instructions, &request.slips).await? {
                    Some(problem) => Outcome::of_problem(problem),
                    None => {
                        outcome_of_one(self.gateway.delete(self.scheme, body, switches).await?, &[])
                    }
                })
            }
            Work::Undo(_) => Err(Outage::local("an undo", "it cannot go through a gateway")),
        }
    }

    async fn upsert(
        &self,
        submissions: &[Submission],
        switches: &[&str],
    ) -> Result<Outcome, Outage> {
        let (mut outcome, mut readable) = (Outcome::default(), Vec::new());
        for (position, submission) in submissions.iter().enumerate() {
            match &submission.parsed {
                Ok(set) => match self.obstacle(set).await? {
                    Some(problem) => outcome.fail(position, problem),
                    None => readable.push(position),
                },
                // The Java module would refuse the whole batch for it.
                Err(rejected) => {
                    outcome.fail(position, Problem::of_failure(&rejected.failure, None));
                    rejected.slips.warnings().for_each(|slip| outcome.warn(position, slip));
                }
            }
        }
        let mut due: Vec<&[usize]> =
            Vec::from_iter((!readable.is_empty()).then_some(&readable[..]));
        let mut earlier = Metrics::default();
        while let Some(positions) = due.pop() {
            let numbered: Vec<String> = positions
                .iter()
                .enumerate()
                .map(|(index, &at)| numbered(&submissions[at], index))
                .collect();
            let sets: Vec<&str> = numbered.iter().map(String::as_str).collect();
            let sent: Vec<&RecordSet> =
                positions.iter().filter_map(|&at| submissions[at].parsed.as_ref().ok()).collect();
            match self.gateway.upsert(self.scheme, &sets, switches).await? {
                verdict if positions.len() == 1 => {
                    outcome.add(outcome_of_one(verdict, &sent), positions)
                }
                Verdict::Handled(reply) if accounts_for_each_set(&reply) => {
                    outcome.add(outcome_of(&reply, &sent), positions)
                }
                // Sending again does no harm, and tells which set it was.
                verdict => {
                    if let Verdict::Handled(reply) = verdict {
                        earlier.add(&counts_of(&reply).metrics);
                    }
                    let (first, second) = positions.split_at(positions.len() / 2);
                    due.extend([second, first]);
                }
            }
        }
        outcome.counts.metrics.credit(&earlier);
        Ok(outcome)
    }
}

/// The batch index is the only link from an error back to its set.
fn numbered(submission: &Submission, index: usize) -> String {
    let mut set: Record = serde_json::from_str(submission.source.get()).unwrap_or_default();
    if let Some(processing) =
        set.entry("processing").or_insert_with(|| Record::new().into()).as_object_mut()
    {
        processing.insert("batchIndex".to_owned(), index.into());
    }
    Value::from(set).to_string()
}

fn list<'a>(reply: &'a Value, name: &str) -> &'a [Value] {
    reply[name].as_array().map_or(&[], Vec::as_slice)
}

fn index_of(error: &Value) -> Option<usize> {
    usize::deserialize(&error["requestJson"]["processing"]["batchIndex"]).ok()
}

/// After some failures the Java module names no set, and leaves the work of other sets undone.
fn accounts_for_each_set(reply: &Value) -> bool {
    let leaves_work_undone =
        counts_of(reply).metrics.rows().any(|(_, _, counts)| counts.pending > 0);
    let errors = list(reply, "errors");
    errors.iter().all(|error| index_of(error).is_some())
        && !(leaves_work_undone && errors.len() == 1)
}

fn counts_of(reply: &Value) -> Counts {
    Counts {
        metrics: Deserialize::deserialize(reply).unwrap_or_default(),
        unchanged: Deserialize::deserialize(&reply["unchanged"]).unwrap_or_default(),
        nothing_to_delete: 0,
    }
}

/// The entries of a list in the reply, each with the position of its set.
fn by_set<T: DeserializeOwned>(reply: &Value, name: &str) -> Vec<OfSet<T>> {
    let read = |entry: &Value| {
        Some(OfSet {
            set: usize::deserialize(&entry["set"]).ok()?,
            value: T::deserialize(entry).ok()?,
        })
    };
    list(reply, name).iter().filter_map(read).collect()
}

fn outcome_of(reply: &Value, sent: &[&RecordSet]) -> Outcome {
    let problem = |error: &Value| {
        let set = index_of(error).unwrap_or_default();
        OfSet { set, value: Problem::of_report(error, sent.get(set).copied()) }
    };
    Outcome {
        authority_links: by_set(reply, "authorityLinks"),
        counts: counts_of(reply),
        problems: list(reply, "errors").iter().map(problem).collect(),
        warnings: by_set(reply, "warnings"),
        changes: list(reply, "changes")
            .iter()
            .filter_map(|change| Deserialize::deserialize(change).ok())
            .collect(),
        ..Outcome::default()
    }
}

fn outcome_of_one(verdict: Verdict, sent: &[&RecordSet]) -> Outcome {
    match verdict {
        Verdict::Handled(reply) => outcome_of(&reply, sent),
        Verdict::NothingToDelete => Outcome::of_nothing_to_delete(),
        Verdict::Refused { status, text } => {
            let problem = match serde_json::from_str::<Record>(&text) {
                Ok(report) => Problem::of_report(&report.into(), sent.first().copied()),
                Err(_) => Problem::saying(format!("the gateway answered {status}: {text}")),
            };
            Outcome::of_problem(problem)
        }
    }
}
