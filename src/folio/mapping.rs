//! What mapping MARC needs to know of a tenant: its rules, and which properties its storage has.

use reqwest::Method;
use serde_json::json;

use super::{Answer, Outage, Storage, WriteMode, call::Call, collection::Collection, cql};
use crate::model::{
    record::{RecordKind::Instance, StoredRecord},
    storage::tables::MAPPING_RULES,
};

impl Storage {
    /// For bibliographic records. `None` if the tenant has none, or not the module that keeps them.
    pub(crate) async fn mapping_rules(&self) -> Result<Option<String>, Outage> {
        match self.read(&Call::new(Method::GET, MAPPING_RULES.path)).await {
            Err(outage) if outage.is_missing_route() => Ok(None),
            read => Ok(Some(read?.text().to_string())),
        }
    }

    pub(crate) async fn replace_mapping_rules(&self, rules: String) -> Result<Answer, Outage> {
        self.write(&Call::new(Method::PUT, MAPPING_RULES.path).sending(rules)).await
    }

    pub(crate) async fn any_instance(&self) -> Result<Option<StoredRecord>, Outage> {
        Ok(self.page_of(Collection::from(Instance), cql::ALL, 1).await?.pop())
    }

    /// Sends an instance that lacks all that is required, and sees what storage objects to first.
    pub(crate) async fn knows_instance_flag(&self, name: &str) -> Result<bool, Outage> {
        let instance = json!({name: false}).to_string();
        Ok(match self.write_records(Instance, WriteMode::Insert, &[&instance]).await? {
            Answer::Rejected(rejection) => !rejection.refusal.text().contains("Unrecognized field"),
            Answer::Done => true,
        })
    }
}
