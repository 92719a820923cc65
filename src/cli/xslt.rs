//! The flags for XML, and the pipeline of stylesheets that they name.

use std::{path::PathBuf, time::Duration};

use clap::Args;

use super::{aid, error::Error};
use crate::{
    input::xml::{Doctype, Goal, Pipeline, Step},
    xslt::Stylesheet,
};

/// For when a pipeline has let no record through.
pub(super) const ALL_FILTERED: &str = "The stylesheets filtered out every record. If that is not \
    meant, compare their names and namespaces with those of the input. convert --until-step N shows \
    what each step makes of it.";

#[derive(Args)]
#[command(next_help_heading = "XML")]
pub(super) struct XsltSettings {
    /// A stylesheet that each XML record goes through. Give it once for each step, in their order.
    #[arg(long, env = "INVENTORY_GATEWAY_XSLT", value_name = "FILE.xsl")]
    pub(super) xslt: Vec<PathBuf>,

    #[command(flatten)]
    time_limit: TimeLimit,
}

#[derive(Args)]
pub(super) struct TimeLimit {
    /// The time that all steps together may take for one record
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_XSLT_TIME_LIMIT",
        default_value = "10",
        value_name = "SECONDS",
        value_parser = seconds
    )]
    pub(super) xslt_time_limit: Duration,
}

impl XsltSettings {
    /// `None` without stylesheets.
    pub(super) fn pipeline(&self, goal: Goal) -> Result<Option<Pipeline>, Error> {
        let count = self.xslt.len();
        match goal {
            Goal::Xml(_) if count == 0 => {
                return Err(Error::Usage("--until-step needs --xslt".to_owned()));
            }
            Goal::Xml(step) if step > count => {
                return Err(Error::Usage(format!(
                    "--until-step {step} is past the last step, which is {count}"
                )));
            }
            _ => {}
        }
        let step = |path: &PathBuf| {
            let stylesheet = aid::read("stylesheet", path, None, Stylesheet::compile)?;
            Ok(Step { name: path.display().to_string(), stylesheet })
        };
        let steps = self.xslt.iter().map(step).collect::<Result<_, Error>>()?;
        Ok((count > 0).then_some(Pipeline {
            steps,
            goal,
            time_limit: self.time_limit.xslt_time_limit,
            pages: Default::default(),
            doctype: Doctype::PassedOver,
        }))
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.filter(|own| !own.is_zero())
        .ok_or("it must be a number of seconds above 0, such as 30 or 0.5")
}
