//! The routes that are served.

use actix_web::http::Method;

use super::authorities;
use crate::model::{
    schema::Release,
    storage::tables::{self, Holds, MAPPING_RULES, Table},
};

/// An id is still the text of its path segment.
#[derive(Clone, Copy)]
pub(super) enum Route<'a> {
    UserTenants,
    InstanceSets,
    List(&'static Table),
    Retrieve(&'static Table),
    Get(&'static Table, &'a str),
    Create(&'static Table),
    Batch(&'static Table),
    Replace(&'static Table, &'a str),
    Delete(&'static Table, &'a str),
    DeleteByQuery(&'static Table),
    ReplaceTitleLinks(&'a str),
    ReplaceBoundWith,
    MappingRules,
    ReplaceMappingRules,
    Authorities(authorities::Route<'a>),
}

impl<'a> Route<'a> {
    pub(super) fn find(method: &Method, path: &'a str, release: Release) -> Option<Self> {
        match (method.as_str(), path) {
            ("GET", "/user-tenants") => Some(Self::UserTenants),
            ("GET", "/inventory-view/instance-set") => Some(Self::InstanceSets),
            ("PUT", "/inventory-storage/bound-withs") => Some(Self::ReplaceBoundWith),
            ("GET", _) if path == MAPPING_RULES.path => Some(Self::MappingRules),
            ("PUT", _) if path == MAPPING_RULES.path => Some(Self::ReplaceMappingRules),
            (name, _) => tables::all()
                .filter(|table| table.exists_in(release))
                .find_map(|table| Self::on_table(table, name, path))
                .or_else(|| authorities::Route::find(method, path).map(Self::Authorities)),
        }
    }

    fn on_table(table: &'static Table, method: &str, path: &'a str) -> Option<Self> {
        if let Some(module) = path.strip_suffix("/batch/synchronous") {
            let is_its_module = table.path.rsplit_once('/').is_some_and(|(own, _)| own == module);
            return (method == "POST" && table.is_inventory() && is_its_module)
                .then_some(Self::Batch(table));
        }
        let segments: Vec<_> = path.strip_prefix(table.path)?.split('/').collect();
        Some(match (method, segments.as_slice()) {
            ("GET", [""]) => Self::List(table),
            ("POST", [""]) => Self::Create(table),
            ("DELETE", [""]) if table.is_inventory() => Self::DeleteByQuery(table),
            ("POST", ["", "retrieve"]) if table.is_inventory() => Self::Retrieve(table),
            ("GET", ["", id]) => Self::Get(table, id),
            ("PUT", ["", id]) => Self::Replace(table, id),
            ("DELETE", ["", id]) => Self::Delete(table, id),
            ("PUT", ["", "instances", id]) if table.holds == Holds::TitleLinks => {
                Self::ReplaceTitleLinks(id)
            }
            _ => return None,
        })
    }

    /// The media types of which a request must accept one.
    pub(super) fn produces(self) -> &'static [&'static str] {
        match self {
            Self::Replace(table, _)
                if table.holds != Holds::TitleLinks && table.name != "location" =>
            {
                &["text/plain"]
            }
            Self::Delete(..) | Self::DeleteByQuery(_) => &["text/plain"],
            _ => &["application/json", "text/plain"],
        }
    }
}
