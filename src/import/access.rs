//! How a worker reaches storage, and in whose name. Tokens stay in this process's memory.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use uuid::Uuid;

use super::{Error, Visit, channel::Channel, database::Tx};
use crate::{
    folio::{Caller, Folio, Login, Outage, Storage, StorageChoice},
    model::{address::Address, tenant::Tenant},
};

const EMBEDDED: &str = "embedded:";

pub(crate) enum Identity {
    /// That of the channel's latest request.
    Callers,
    /// Eureka's sidecar adds its system user's token to a call that has none.
    Sidecar,
    SystemUser {
        name: String,
        password: String,
    },
}

/// What a request gives a channel's worker.
#[derive(Clone)]
pub(crate) struct Grant {
    pub(crate) address: Address,
    pub(crate) caller: Caller,
    /// Whether the request has named the address itself.
    pub(crate) is_named: bool,
}

pub(crate) struct Access {
    folio: Arc<Folio>,
    choice: StorageChoice,
    identity: Identity,
    grants: Mutex<HashMap<ChannelKey, Arc<Grant>>>,
    logins: Mutex<HashMap<(Tenant, Address), Arc<Login>>>,
}

pub(super) type ChannelKey = (Tenant, Uuid);

/// A way to storage for some batches.
#[derive(Clone)]
pub(super) struct Pass {
    pub(super) storage: Storage,
    pub(super) login: Option<Arc<Login>>,
    grant: Option<Arc<Grant>>,
}

fn locked<T>(own: &Mutex<T>) -> MutexGuard<'_, T> {
    own.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Access {
    pub(crate) fn new(folio: Arc<Folio>, choice: StorageChoice, identity: Identity) -> Self {
        Self { folio, choice, identity, grants: Mutex::default(), logins: Mutex::default() }
    }

    /// What the database keeps of an address, for other replicas and for after a restart.
    fn mark(&self, address: &Address) -> String {
        match &self.choice {
            StorageChoice::Embedded { folder, .. } => format!("{EMBEDDED}{}", folder.display()),
            _ => address.to_string(),
        }
    }

    /// `None` if a channel with this mark is not ours to import: files that are meant for FOLIO must
    /// not end up in embedded storage, nor those of a trial in FOLIO.
    pub(super) fn address_for(&self, mark: Option<&str>) -> Option<Address> {
        match &self.choice {
            StorageChoice::Embedded { address, .. } => {
                (mark? == self.mark(address)).then(|| address.clone())
            }
            StorageChoice::Fixed(address) => {
                self.other_kind(mark).is_none().then(|| address.clone())
            }
            StorageChoice::PerRequest { .. } => {
                mark?.parse().ok().filter(|own| self.choice.allows(own))
            }
        }
    }

    fn is_embedded(&self) -> bool {
        matches!(self.choice, StorageChoice::Embedded { .. })
    }

    /// What a channel's files are meant for, if that is not our kind of storage. Those without a mark are the Java module's.
    fn other_kind(&self, mark: Option<&str>) -> Option<&'static str> {
        let is_embedded = mark.is_some_and(|own| own.starts_with(EMBEDDED));
        (is_embedded != self.is_embedded()).then_some(if is_embedded {
            "embedded storage"
        } else {
            "FOLIO"
        })
    }

    pub(super) fn system_user(&self) -> Option<&str> {
        if let Identity::SystemUser { name, .. } = &self.identity { Some(name) } else { None }
    }

    pub(super) fn relies_on_callers(&self) -> bool {
        matches!(self.identity, Identity::Callers)
    }

    fn keep(&self, channel: ChannelKey, grant: &Grant) {
        locked(&self.grants).insert(channel, Arc::new(grant.clone()));
    }

    pub(super) fn has_grant(&self, channel: &ChannelKey, address: &Address) -> bool {
        self.grant(channel, address).is_some()
    }

    /// A token goes only to the address that it came with.
    fn grant(&self, channel: &ChannelKey, address: &Address) -> Option<Arc<Grant>> {
        locked(&self.grants).get(channel).filter(|own| own.address == *address).cloned()
    }

    pub(super) fn forget(&self, is_gone: impl Fn(&ChannelKey) -> bool) {
        locked(&self.grants).retain(|channel, _| !is_gone(channel));
    }

    /// Storage has refused it. A later one stays.
    pub(super) fn discard(&self, pass: &Pass) {
        locked(&self.grants)
            .retain(|_, own| pass.grant.as_ref().is_none_or(|used| !Arc::ptr_eq(own, used)));
    }

    pub(super) fn pass(&self, channel: &ChannelKey, address: &Address) -> Result<Pass, Outage> {
        let grant = self.grant(channel, address).filter(|_| self.relies_on_callers());
        let nobody = || Caller::anonymous(channel.0.clone());
        let caller = grant.as_ref().map_or_else(nobody, |own| own.caller.clone());
        let storage = self.folio.storage(address.clone(), caller)?.in_background();
        let login = match &self.identity {
            Identity::Callers | Identity::Sidecar => None,
            Identity::SystemUser { name, password } => {
                let new = || Arc::new(Login::new(storage.clone(), name.clone(), password.clone()));
                Some(
                    locked(&self.logins)
                        .entry((channel.0.clone(), address.clone()))
                        .or_insert_with(new)
                        .clone(),
                )
            }
        };
        Ok(Pass { storage: storage.logged_in(login.clone()), login, grant })
    }

    /// In the name of a request.
    pub(super) fn storage(&self, Grant { address, caller, .. }: Grant) -> Result<Storage, Outage> {
        Ok(self.folio.storage(address, caller)?.in_background())
    }
}

impl Visit {
    /// Only for routes to which Okapi gives the module's permissions: any other token could not write.
    pub(super) async fn grant(&self, tx: &Tx, channel: &Channel) -> Result<(), Error> {
        const NOTE: &str = "UPDATE gateway_channel SET storage = $2, asked_at = clock_timestamp() WHERE channel_id = $1";
        let (access, Some(grant)) = (&self.import.access, &self.grant) else { return Ok(()) };
        if let Some(kind) = access.other_kind(channel.storage.as_deref())
            && channel.queue(tx).length().await? > 0
        {
            return Err(Error::OtherStorage(channel.name.clone(), kind));
        }
        access.keep((self.tenant.clone(), channel.id), grant);
        Ok(tx.execute(NOTE, &[&channel.id, &access.mark(&grant.address)]).await.map(drop)?)
    }

    /// Whether an earlier request has, in this process. The Java module would call the channel commissioned.
    pub(super) fn has_granted(&self, channel: &Channel) -> bool {
        let key = (self.tenant.clone(), channel.id);
        self.grant.as_ref().is_some_and(|own| self.import.access.has_grant(&key, &own.address))
    }

    pub(super) fn require_grant(&self) -> Result<&Grant, Error> {
        self.grant
            .as_ref()
            .ok_or_else(|| Error::Invalid("The X-Okapi-Url header is missing.".to_owned()))
    }

    /// Tells all channels where storage is. The token of a tenant's request is no use to them.
    pub(super) async fn point_channels(&self, tx: &Tx) -> Result<(), Error> {
        const POINT: &str = "UPDATE gateway_channel SET storage = $2 WHERE channel_id = $1";
        let (access, Some(grant)) = (&self.import.access, &self.grant) else { return Ok(()) };
        for row in tx.query("SELECT id FROM channel ORDER BY id", &[]).await? {
            let Some(channel) = Channel::lock(tx, row.get(0)).await? else { continue };
            let is_chosen = channel.storage.is_none() && grant.is_named;
            if is_chosen || access.other_kind(channel.storage.as_deref()).is_none() {
                tx.execute(POINT, &[&channel.id, &access.mark(&grant.address)]).await?;
            }
        }
        Ok(())
    }
}
