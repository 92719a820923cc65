//! The values that FOLIO's mod-settings keeps for the Java module.

use reqwest::Method;
use serde_json::Value;

use super::{Outage, Storage, call::Call};

impl Storage {
    /// `None` if it is not set, or the tenant lacks that module.
    pub(crate) async fn setting(&self, key: &'static str) -> Result<Option<Value>, Outage> {
        let query = format!(r#"scope=="mod-inventory-update" and key=="{key}""#);
        let call = Call::to_neighbour(Method::GET, "/settings/entries").with("query", &query);
        let reply = match self.read(&call).await {
            Err(outage) if outage.is_missing_route() => return Ok(None),
            read => read?,
        };
        let mut entries: Value = serde_json::from_slice(&reply.body)
            .map_err(|error| Outage::unusable(call.name(), error))?;
        Ok(entries.pointer_mut("/items/0/value").map(Value::take))
    }
}
