//! The flags of `serve` for the XML import.

use std::time::Duration;

use clap::{Args, builder::BoolishValueParser};

use super::{engine_settings, error::Error, xslt};
use crate::{
    engine::Options,
    folio::StorageChoice,
    import::{self, AllowedSource, Harvesting, Identity},
    model::parse::ParseSettings,
};

const PASSWORD_VARIABLE: &str = "INVENTORY_GATEWAY_SYSTEM_PASSWORD";

#[derive(Args)]
#[command(next_help_heading = "XML import, which needs PostgreSQL in DB_HOST")]
pub(super) struct ImportSettings {
    /// Import as this user of each tenant, with the password in INVENTORY_GATEWAY_SYSTEM_PASSWORD
    #[arg(long, env = "INVENTORY_GATEWAY_SYSTEM_USER", value_name = "NAME")]
    system_user: Option<String>,

    /// Import without a token, so that Eureka's sidecar adds that of its system user
    #[arg(long, env = "INVENTORY_GATEWAY_EUREKA", value_parser = BoolishValueParser::new())]
    eureka: bool,

    /// Harvest only under these addresses, or from these hosts; repeat it or separate them by commas
    /// [default: any but this machine's own and link-local ones]
    #[arg(
        long,
        env = "INVENTORY_GATEWAY_ALLOW_HARVEST_URL",
        value_name = "URL",
        value_delimiter = ','
    )]
    allow_harvest_url: Vec<AllowedSource>,

    /// How long one harvest may take
    #[arg(long, env = "INVENTORY_GATEWAY_HARVEST_TIME_LIMIT", default_value = "300", value_name = "SECONDS", value_parser = engine_settings::seconds)]
    harvest_time_limit: Duration,

    /// For how long storage may fail before a job pauses
    #[arg(long, env = "INVENTORY_GATEWAY_IMPORT_OUTAGE_TIME", default_value = "60", value_name = "SECONDS", value_parser = engine_settings::seconds)]
    import_outage_time: Duration,

    #[command(flatten)]
    time_limit: xslt::TimeLimit,
}

impl ImportSettings {
    pub(super) fn identity(&self, storage: &StorageChoice) -> Result<Identity, Error> {
        let usage = |text: &str| Err(Error::Usage(text.to_owned()));
        let Some(name) = self.system_user.clone().filter(|own| !own.is_empty()) else {
            return Ok(if self.eureka { Identity::Sidecar } else { Identity::Callers });
        };
        match (std::env::var(PASSWORD_VARIABLE), storage) {
            _ if self.eureka => usage("give either --system-user or --eureka"),
            (_, StorageChoice::Embedded { .. }) => {
                usage("--system-user goes with --okapi or --storage-url")
            }
            (_, StorageChoice::PerRequest { allowed }) if allowed.is_empty() => usage(
                "--system-user needs --allow-storage-url, or its password would go to any address that a request names",
            ),
            (Ok(password), _) => Ok(Identity::SystemUser { name, password }),
            (Err(_), _) => {
                usage(&format!("--system-user needs its password in {PASSWORD_VARIABLE}"))
            }
        }
    }

    pub(super) fn with(self, options: Options, parsing: ParseSettings) -> import::Settings {
        import::Settings {
            options,
            parsing,
            time_limit: self.time_limit.xslt_time_limit,
            outage_time: self.import_outage_time,
            harvesting: Harvesting {
                allowed: self.allow_harvest_url,
                time_limit: self.harvest_time_limit,
            },
        }
    }
}
