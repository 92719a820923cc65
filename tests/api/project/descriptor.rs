//! `ModuleDescriptor.json` grants each route the permission for every call that it makes.

use reqwest::Method;
use serde_json::{Value, json};

use super::{examples, read};
use crate::support::{Gateway, fixtures::*, members::*, relay::Call};

/// The permission that FOLIO asks for, in each spelling.
pub(crate) fn needed_for(call: &Call) -> Vec<String> {
    let segments: Vec<&str> = call.path.split('/').skip(1).collect();
    let (stem, rest): (String, &[&str]) = match segments[..] {
        ["inventory-view", _] => {
            return vec!["inventory-storage.inventory-view.instance-set.get".to_owned()];
        }
        ["instance-storage", "batch", _] => {
            return ["post", "synchronous.post"]
                .map(|end| format!("inventory-storage.instances.batch.{end}"))
                .into();
        }
        ["holdings-storage", "batch", _] => {
            return vec!["inventory-storage.holdings.batch.post".to_owned()];
        }
        ["item-storage", "batch", _] => {
            return vec!["inventory-storage.items.batch.post".to_owned()];
        }
        ["authority-source-files", _, "hrid"] => {
            return vec!["inventory-storage.authority-source-files.hrid.post".to_owned()];
        }
        ["settings", name] => (format!("mod-settings.{name}"), &[]),
        ["links", name, _] => (format!("instance-authority-links.{name}"), &[]),
        ["orders-storage", name] => (format!("orders-storage.{name}"), &[]),
        ["loan-storage" | "request-storage", name] => (format!("circulation-storage.{name}"), &[]),
        ["coursereserves", name] => (format!("course-reserves-storage.{name}"), &[]),
        [module, name, ..] if module.ends_with("-storage") => {
            (format!("inventory-storage.{name}"), &segments[2..])
        }
        _ => (format!("inventory-storage.{}", segments[0]), &segments[1..]),
    };
    let scope = if rest.is_empty() && call.method != Method::POST { "collection" } else { "item" };
    vec![format!("{stem}.{scope}.{}", call.method.as_str().to_lowercase())]
}

fn handlers(descriptor: &Value) -> impl Iterator<Item = &Value> {
    descriptor["provides"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|interface| interface["handlers"].as_array().unwrap())
}

/// Requests that between them create, move, update and drop every kind of row.
fn busy_requests() -> Vec<(Method, String, Value)> {
    let related = |hrid: &str, name: &str| {
        (set(hrid, [holdings("h", [item(name)]), holdings(name, [])]))
            .with("instanceRelations.parentInstances", [provisional(name)])
            .with("instanceRelations.precedingTitles", [provisional(name)])
    };
    let mut requests = examples();
    let mut add = |single: &str, many: &str, sets: [Value; 3], delete: Value| {
        requests.push((Method::PUT, many.to_owned(), batch(sets.clone())));
        requests.extend(sets.map(|set| (Method::PUT, single.to_owned(), set)));
        requests.push((Method::GET, format!("{single}/fetch/{{id}}"), Value::Null));
        requests.push((Method::DELETE, single.to_owned(), delete));
    };
    let sets = [related("a", "x"), related("a", "y"), related("b", "z")];
    add("/inventory-upsert-hrid", "/inventory-batch-upsert-hrid", sets, json!({"hrid": "a"}));
    for scheme in [BY_KEY, BY_KEY_AND_HRID] {
        let sets = ["k", "l", "m"]
            .map(|key| NORTH.record("n", key, [NORTH.shelf(key, [item(key)]).with("hrid", key)]));
        add(
            &format!("/shared-inventory-upsert-{scheme}"),
            &format!("/shared-inventory-batch-upsert-{scheme}"),
            sets,
            NORTH.naming("n"),
        );
    }
    requests
}

#[tokio::test]
async fn each_route_has_the_permissions_for_its_calls() {
    let descriptor: Value = serde_json::from_str(&read("ModuleDescriptor.json")).unwrap();
    let (gateway, relay) = Gateway::relayed(&["--authority-control"]).await;
    relay.play_empty_neighbours();
    for (method, route, body) in busy_requests() {
        gateway.send(method.clone(), &format!("{route}?dryRun=true"), &body).await;
        let reply = gateway.send(method.clone(), &route.replace("{id}", "b"), &body).await;
        assert!(reply.status == 200 || method == Method::GET, "{route}: {}", reply.text);
        let is_route = |handler: &&Value| {
            handler["pathPattern"] == route && handler["methods"][0] == method.as_str()
        };
        let granted =
            handlers(&descriptor).find(is_route).unwrap()["modulePermissions"].as_array().unwrap();
        for permission in relay.take_calls().iter().flat_map(needed_for) {
            assert!(
                granted.contains(&permission.as_str().into()),
                "{method} {route} needs {permission}"
            );
        }
    }
}

#[test]
fn each_required_permission_is_defined_and_part_of_all() {
    let descriptor: Value = serde_json::from_str(&read("ModuleDescriptor.json")).unwrap();
    let (all, defined) = descriptor["permissionSets"].as_array().unwrap().split_last().unwrap();
    let names =
        |all: &mut dyn Iterator<Item = &Value>| all.filter(|own| !own.is_null()).cloned().collect();
    let mut required: Vec<Value> =
        names(&mut handlers(&descriptor).map(|own| &own["permissionsRequired"][0]));
    required.extend(
        ["read", "write"]
            .map(|own| format!("mod-settings.global.{own}.mod-inventory-update.manage").into()),
    );
    let (of_workers, defined) = defined.split_last().unwrap();
    assert_eq!(required, names(&mut defined.iter().map(|own| &own["permissionName"])));
    assert_eq!(of_workers["subPermissions"], descriptor["metadata"]["user"]["permissions"]);
    for handler in
        handlers(&descriptor).filter(|own| own["pathPattern"] == "/inventory-upsert-hrid")
    {
        let granted = of_workers["subPermissions"].as_array().unwrap();
        assert!(
            handler["modulePermissions"]
                .as_array()
                .unwrap()
                .iter()
                .all(|own| granted.contains(own))
        );
    }
    let required = Value::from(required);
    assert_eq!(
        (&all["permissionName"], &all["subPermissions"]),
        (&json!("inventory-update.all"), &required)
    );
}

#[test]
fn okapi_can_swap_it_for_the_java_module_beside_any_release_of_the_authority_module() {
    let descriptor: Value = serde_json::from_str(&read("ModuleDescriptor.json")).unwrap();
    assert_eq!(descriptor["replaces"], json!(["mod-inventory-update"]));
    let source_files = json!({"id": "authority-source-files", "version": "1.0 2.0"});
    assert!(descriptor["optional"].as_array().unwrap().contains(&source_files));
}
