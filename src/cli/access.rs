//! How the commands reach storage: embedded, or FOLIO with a login.

use std::{
    io::{self, Write},
    net::{Ipv4Addr, TcpListener},
    path::PathBuf,
    sync::Arc,
};

use clap::Args;
use reqwest::header::HeaderValue;
use tempfile::TempDir;

use super::{
    error::Error,
    place::{self, Place},
    release::ReleaseSetting,
    settings::DEFAULT_DATA,
};
use crate::{
    embedded,
    folio::{Caller, ClientSettings, Folio, Login, Storage},
    model::{address::Address, tenant::Tenant},
};

/// No flag takes it, as other users can read a command line.
const PASSWORD_VARIABLE: &str = "INVENTORY_GATEWAY_PASSWORD";

#[derive(Args)]
#[command(next_help_heading = "Storage")]
pub(super) struct Access {
    /// The folder of the embedded storage
    #[arg(long, env = "INVENTORY_GATEWAY_DATA", default_value = DEFAULT_DATA, value_name = "DIR")]
    pub(super) data: PathBuf,

    /// Use this FOLIO (its Okapi or Kong address) instead
    #[arg(long, env = "INVENTORY_GATEWAY_STORAGE_URL", value_name = "URL", hide_env_values = true)]
    pub(super) storage_url: Option<Address>,

    /// Required with --storage-url [default: local]
    #[arg(long, env = "INVENTORY_GATEWAY_TENANT")]
    tenant: Option<Tenant>,

    /// Log in as this user, with the password in INVENTORY_GATEWAY_PASSWORD or from a prompt
    #[arg(long, env = "INVENTORY_GATEWAY_USERNAME", value_name = "NAME")]
    username: Option<String>,

    /// Log in at this tenant, such as a consortium's central one [default: --tenant]
    #[arg(long, env = "INVENTORY_GATEWAY_LOGIN_TENANT", value_name = "TENANT")]
    login_tenant: Option<Tenant>,

    /// A ready access token, which is not renewed
    #[arg(long, env = "INVENTORY_GATEWAY_TOKEN", hide_env_values = true)]
    token: Option<String>,

    #[command(flatten)]
    pub(super) release: ReleaseSetting,
}

/// What to do if the folder has no embedded storage yet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum IfMissing {
    Create,
    /// Leaves the folder alone, and uses an empty storage elsewhere.
    Pretend,
    Fail,
}

/// Keeps what a connection needs alive.
pub(super) struct Connection {
    pub(super) client: Storage,
    /// The same, unless that is a gateway and storage has an address of its own.
    pub(super) storage: Storage,
    /// For people.
    pub(super) name: String,
    embedded: Option<Embedded>,
}

struct Embedded {
    server: actix_web::dev::ServerHandle,
    _scratch: Option<TempDir>,
}

impl Access {
    fn tenant(&self) -> Result<Tenant, Error> {
        match (&self.tenant, &self.storage_url) {
            (None, Some(_)) => Err(Error::Usage("--storage-url needs --tenant".to_owned())),
            (tenant, _) => Ok(tenant.clone().unwrap_or_else(Tenant::local)),
        }
    }

    /// Where the records end up, as far as that can be told from here.
    pub(super) fn place(&self, gateway: Option<&Address>) -> Result<Place, Error> {
        let address = match (gateway, &self.storage_url) {
            (Some(gateway), Some(storage)) => format!("the gateway {gateway} for {storage}"),
            (Some(gateway), None) => format!("the gateway {gateway}"),
            (None, Some(storage)) => storage.to_string(),
            (None, None) => {
                place::resolved(&std::path::absolute(&self.data)?).display().to_string()
            }
        };
        Ok(Place { tenant: self.tenant()?.to_string(), address })
    }

    /// Whether it leads to a folder that has no embedded storage yet.
    pub(super) fn is_to_new_storage(&self, gateway: Option<&Address>) -> bool {
        self.storage_url.as_ref().or(gateway).is_none() && !embedded::exists(&self.data)
    }

    /// Connects to `gateway` if there is one, and else to storage.
    pub(super) async fn connect(
        &self,
        gateway: Option<&Address>,
        settings: ClientSettings,
        if_missing: IfMissing,
    ) -> Result<Connection, Error> {
        let tenant = self.tenant()?;
        if self.login_tenant.is_some() && self.username.is_none() && self.token.is_none() {
            return Err(Error::Usage("--login-tenant needs --username".to_owned()));
        }
        let token = self.token()?;
        let Some(address) = gateway.or(self.storage_url.as_ref()) else {
            if self.username.is_some() {
                return Err(Error::Usage("--username needs --storage-url or --gateway".to_owned()));
            }
            self.warn_of_other_tenants(&tenant);
            return self.connect_embedded(&tenant, settings, if_missing);
        };
        let folio = Folio::new(settings, Arc::default());
        let caller = Caller { tenant: tenant.clone(), token, user_id: None, request_id: None };
        let mut login = None;
        if let Some(username) = &self.username {
            let home = self.login_tenant.as_ref().unwrap_or(&tenant).clone();
            let home_name = home.to_string();
            let okapi = folio.storage(
                self.storage_url.as_ref().unwrap_or(address).clone(),
                Caller { tenant: home, ..caller.clone() },
            )?;
            let login =
                login.insert(Arc::new(Login::new(okapi, username.clone(), password(username)?)));
            login.token().await.map_err(|outage| Error::Login {
                username: username.clone(),
                tenant: home_name,
                outage,
            })?;
        }
        let at = |address: &Address| {
            folio.storage(address.clone(), caller.clone()).map(|own| own.logged_in(login.clone()))
        };
        let (client, storage) = (at(address)?, at(self.storage_url.as_ref().unwrap_or(address))?);
        Ok(Connection {
            client,
            storage,
            name: format!("tenant {tenant} at {address}"),
            embedded: None,
        })
    }

    pub(super) fn connect_embedded(
        &self,
        tenant: &Tenant,
        settings: ClientSettings,
        if_missing: IfMissing,
    ) -> Result<Connection, Error> {
        let (address, server) = self.start_embedded(if_missing)?;
        let caller = Caller::anonymous(tenant.clone());
        let client = Folio::new(settings, Arc::default()).storage(address, caller)?;
        Ok(Connection {
            storage: client.clone(),
            client,
            name: format!("tenant {tenant} in {}", self.data.display()),
            embedded: Some(server),
        })
    }

    /// A forgotten `--tenant` would try a feed against empty tables, which take any name.
    fn warn_of_other_tenants(&self, tenant: &Tenant) {
        let stored = if self.tenant.is_none() { embedded::tenants(&self.data) } else { Vec::new() };
        if !stored.is_empty() && stored.iter().all(|own| own != tenant.as_str()) {
            let (folder, names) = (self.data.display(), stored.join(", "));
            let _ = writeln!(
                io::stderr(),
                "warning: {folder} has nothing for the tenant {tenant}, only for {names}. --tenant chooses one."
            );
        }
    }

    fn token(&self) -> Result<Option<HeaderValue>, Error> {
        let token = self.token.as_deref().map(str::trim).filter(|token| !token.is_empty());
        token.map(HeaderValue::from_str).transpose().map_err(|_| {
            Error::Usage("the token has characters that a header cannot carry".to_owned())
        })
    }

    fn start_embedded(&self, if_missing: IfMissing) -> Result<(Address, Embedded), Error> {
        let scratch = match if_missing {
            _ if embedded::exists(&self.data) => None,
            IfMissing::Create => None,
            IfMissing::Pretend => Some(TempDir::new()?),
            IfMissing::Fail => {
                return Err(Error::Usage(format!(
                    "{} holds no embedded storage. Give --data or --storage-url.",
                    self.data.display()
                )));
            }
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let address = listener.local_addr()?.into();
        let server = embedded::serve(
            listener,
            scratch.as_ref().map_or(&self.data, TempDir::path),
            self.release.edition(),
        )?;
        let handle = server.handle();
        tokio::spawn(server);
        Ok((address, Embedded { server: handle, _scratch: scratch }))
    }
}

impl Connection {
    pub(super) fn is_embedded(&self) -> bool {
        self.embedded.is_some()
    }

    pub(super) async fn close(self) {
        if let Some(embedded) = &self.embedded {
            embedded.server.stop(false).await;
        }
    }
}

fn password(username: &str) -> Result<String, Error> {
    std::env::var(PASSWORD_VARIABLE).or_else(|_| {
        rpassword::prompt_password(format!("Password for {username}: ")).map_err(|_| {
            Error::Usage(format!(
                "there is no terminal to ask for the password. Set {PASSWORD_VARIABLE}."
            ))
        })
    })
}
