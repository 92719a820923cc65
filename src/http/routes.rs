//! The one table of routes. Tests hold the OpenAPI file and the module descriptor against it.

use actix_web::http::Method;

use self::{
    Operation::{Batch, Delete, Fetch, Upsert},
    Route::Inventory,
};
use super::import::{self, routes::Action};
use crate::model::scheme::{Pairing, Scheme};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    Inventory(Scheme, Operation),
    Import(Action),
    Health,
    Ready,
    Metrics,
    Home,
    Docs,
    DocsFile,
}

/// What needs a tenant and storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operation {
    Upsert,
    Batch,
    Delete,
    Fetch,
}

const BY_KEY: Scheme = Scheme::Shared(Pairing::Likeness);
const BY_KEY_AND_HRID: Scheme = Scheme::Shared(Pairing::Hrid);

#[rustfmt::skip]
static ROUTES: &[(Method, &str, Route)] = &[
    (Method::PUT,    "/inventory-upsert-hrid",            Inventory(Scheme::Hrid, Upsert)),
    (Method::DELETE, "/inventory-upsert-hrid",            Inventory(Scheme::Hrid, Delete)),
    (Method::PUT,    "/inventory-batch-upsert-hrid",      Inventory(Scheme::Hrid, Batch)),
    (Method::GET,    "/inventory-upsert-hrid/fetch/{id}", Inventory(Scheme::Hrid, Fetch)),

    (Method::PUT,    "/shared-inventory-upsert-matchkey",            Inventory(BY_KEY, Upsert)),
    (Method::DELETE, "/shared-inventory-upsert-matchkey",            Inventory(BY_KEY, Delete)),
    (Method::PUT,    "/shared-inventory-batch-upsert-matchkey",      Inventory(BY_KEY, Batch)),
    (Method::GET,    "/shared-inventory-upsert-matchkey/fetch/{id}", Inventory(BY_KEY, Fetch)),

    (Method::PUT,    "/shared-inventory-upsert-matchkey-and-hrid",            Inventory(BY_KEY_AND_HRID, Upsert)),
    (Method::DELETE, "/shared-inventory-upsert-matchkey-and-hrid",            Inventory(BY_KEY_AND_HRID, Delete)),
    (Method::PUT,    "/shared-inventory-batch-upsert-matchkey-and-hrid",      Inventory(BY_KEY_AND_HRID, Batch)),
    (Method::GET,    "/shared-inventory-upsert-matchkey-and-hrid/fetch/{id}", Inventory(BY_KEY_AND_HRID, Fetch)),

    (Method::GET, "/admin/health", Route::Health),
    (Method::GET, "/admin/ready", Route::Ready),
    (Method::GET, "/admin/metrics", Route::Metrics),
    // As `find` sees it, without its trailing slash.
    (Method::GET, "", Route::Home),
    (Method::GET, "/docs", Route::Docs),
    (Method::GET, "/docs/{file}", Route::DocsFile),
];

pub(super) struct Found<'a> {
    pub(super) route: Route,
    pub(super) pattern: &'static str,
    /// What stands for `{…}`, still percent-encoded.
    pub(super) parameter: &'a str,
}

fn all() -> impl Iterator<Item = (&'static Method, &'static str, Route)> {
    let imports = import::routes::ROUTES.iter();
    let imports =
        imports.map(|(method, pattern, action)| (method, *pattern, Route::Import(*action)));
    ROUTES.iter().map(|(method, pattern, route)| (method, *pattern, *route)).chain(imports)
}

pub(super) fn find<'a>(method: &Method, path: &'a str) -> Option<Found<'a>> {
    let path = path.strip_suffix('/').unwrap_or(path);
    all().filter(|(wanted, ..)| *wanted == method).find_map(|(_, pattern, route)| {
        let parameter = match pattern.split_once('{').zip(pattern.split_once('}')) {
            Some(((before, _), (_, after))) => {
                path.strip_prefix(before)?.strip_suffix(after).filter(|own| !own.is_empty())?
            }
            None => (path == pattern).then_some("")?,
        };
        // Only an HRID may have a slash.
        let fits = !matches!(route, Route::Import(_)) || !parameter.contains('/');
        fits.then_some(Found { route, pattern, parameter })
    })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::Value;

    use super::*;

    fn routes(wanted: impl Fn(Route) -> bool) -> BTreeSet<String> {
        let routes = all().filter(|(.., route)| wanted(*route));
        routes.map(|(method, pattern, _)| format!("{method} {pattern}")).collect()
    }

    #[test]
    fn the_api_description_has_every_route_and_no_other() {
        let api: serde_norway::Value = serde_norway::from_str(crate::http::docs::OPENAPI).unwrap();
        let mut described = BTreeSet::new();
        for (path, operations) in api["paths"].as_mapping().unwrap() {
            let methods = operations.as_mapping().unwrap().keys().map(|key| key.as_str().unwrap());
            let methods = methods.filter(|key| *key != "parameters").map(str::to_uppercase);
            described.extend(methods.map(|method| format!("{method} {}", path.as_str().unwrap())));
        }
        assert_eq!(
            described,
            routes(|route| !matches!(route, Route::Home | Route::Docs | Route::DocsFile))
        );
        assert_eq!(api["info"]["version"], env!("CARGO_PKG_VERSION"));
    }

    #[test]
    fn the_module_descriptor_has_every_tenant_route_and_no_other() {
        let descriptor: Value =
            serde_json::from_str(include_str!("../../ModuleDescriptor.json")).unwrap();
        let all = |value: &Value| value.as_array().unwrap().clone();
        let mut declared = BTreeSet::new();
        for interface in all(&descriptor["provides"]) {
            for handler in all(&interface["handlers"]) {
                let path = handler["pathPattern"].as_str().unwrap();
                let is_system = interface["interfaceType"] == "system";
                assert!(is_system || path.split('/').nth(1) == interface["id"].as_str(), "{path}");
                let methods = all(&handler["methods"]);
                declared.extend(
                    methods.iter().map(|method| format!("{} {path}", method.as_str().unwrap())),
                );
            }
        }
        assert_eq!(
            declared,
            routes(|route| matches!(route, Route::Inventory(..) | Route::Import(_)))
        );
        assert_eq!(descriptor["id"], concat!("mod-inventory-gateway-", env!("CARGO_PKG_VERSION")));
    }
}
