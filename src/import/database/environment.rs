//! The variables by which FOLIO tells a module of its database.

use std::{fmt::Display, num::NonZeroUsize, str::FromStr, time::Duration};

use tokio_postgres::{Config, config::SslMode};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::tls;

const POOL_SIZE: NonZeroUsize = NonZeroUsize::MIN.saturating_add(3);

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Unconfigured {
    #[error(
        "The XML import needs PostgreSQL. Set DB_HOST, DB_PORT, DB_DATABASE, DB_USERNAME and \
         DB_PASSWORD, and start the gateway again."
    )]
    Unset,
    #[error("The XML import cannot use {0}: {1}")]
    Wrong(&'static str, String),
}

pub(super) struct Environment {
    pub(super) config: Config,
    pub(super) tls: MakeRustlsConnect,
    pub(super) pool_size: NonZeroUsize,
}

impl Environment {
    pub(super) fn read() -> Result<Self, Unconfigured> {
        let mut config = Config::new();
        config
            .host(name("DB_HOST")?.ok_or(Unconfigured::Unset)?)
            .port(number("DB_PORT")?.unwrap_or(5432))
            .application_name("mod-inventory-gateway")
            .keepalives_idle(Duration::from_secs(20))
            .keepalives_interval(Duration::from_secs(5))
            .tcp_user_timeout(Duration::from_secs(40));
        name("DB_USERNAME")?.map(|user| config.user(user));
        name("DB_DATABASE")?.map(|database| config.dbname(database));
        text("DB_PASSWORD").map(|password| config.password(password));
        let pem = text("DB_SERVER_PEM");
        config.ssl_mode(if pem.is_some() { SslMode::Require } else { SslMode::Disable });
        let tls = tls::trusting(pem.as_deref())
            .map_err(|error| Unconfigured::Wrong("DB_SERVER_PEM", error.to_string()))?;
        Ok(Self { config, tls, pool_size: number("DB_MAXPOOLSIZE")?.unwrap_or(POOL_SIZE) })
    }
}

fn text(variable: &str) -> Option<String> {
    std::env::var(variable).ok().filter(|own| !own.is_empty())
}

fn name(variable: &'static str) -> Result<Option<String>, Unconfigured> {
    match text(variable) {
        Some(name) if name.contains("{tenant}") => {
            Err(Unconfigured::Wrong(variable, "all tenants must share one database".to_owned()))
        }
        name => Ok(name.map(|own| own.trim().to_owned())),
    }
}

fn number<N: FromStr<Err: Display>>(variable: &'static str) -> Result<Option<N>, Unconfigured> {
    let number = text(variable).map(|own| own.trim().parse::<N>()).transpose();
    number.map_err(|error| Unconfigured::Wrong(variable, error.to_string()))
}
