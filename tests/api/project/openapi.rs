//! Real requests and replies fit `api/openapi.yaml`.

use reqwest::Method;
use serde_json::{Value, json};

use super::{examples, read};
use crate::support::{Gateway, Reply, fixtures::*, relay::answer};

pub(crate) struct Api(Value);

impl Api {
    pub(crate) fn load() -> Self {
        Self(serde_norway::from_str(&read("api/openapi.yaml")).unwrap())
    }

    fn follow<'a>(&'a self, value: &'a Value) -> &'a Value {
        value["$ref"].as_str().map_or(value, |target| self.0.pointer(&target[1..]).unwrap())
    }

    fn assert_fits(&self, described: &Value, media_type: &str, body: &Value) {
        let schema = &self.follow(described)["content"][media_type]["schema"];
        assert!(schema.is_object(), "{media_type} is not described in {described}");
        let whole = schema.clone().with("components", self.0["components"].clone());
        let validator = jsonschema::draft202012::new(&whole).unwrap();
        let errors: Vec<String> =
            validator.iter_errors(body).map(|error| error.to_string()).collect();
        assert!(errors.is_empty(), "{described}: {errors:?}");
    }

    fn operation(&self, method: &Method, route: &str) -> &Value {
        &self.0["paths"][route.split('?').next().unwrap()][method.as_str().to_lowercase()]
    }

    pub(crate) fn assert_reply(&self, method: &Method, route: &str, reply: &Reply) {
        let responses = &self.operation(method, route)["responses"];
        let least_by_default = if route.starts_with("/inventory-import") { 400 } else { 500 };
        let described = responses
            .get(reply.status.to_string())
            .or(responses.get("default").filter(|_| reply.status >= least_by_default));
        if reply.status == 204 {
            return assert!(described.is_some(), "{route} lacks 204");
        }
        let media_type = reply.headers["content-type"].to_str().unwrap().split(';').next().unwrap();
        let body =
            if reply.json.is_null() { reply.text.as_str().into() } else { reply.json.clone() };
        self.assert_fits(
            described.unwrap_or_else(|| panic!("{route} lacks {}", reply.status)),
            media_type,
            &body,
        );
    }
}

#[tokio::test]
async fn every_example_is_accepted_and_fits_with_its_reply() {
    let (api, gateway, examples) = (Api::load(), Gateway::start(), examples());
    let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
    assert_eq!(
        examples.len(),
        files
            .filter(|file| file
                .as_ref()
                .unwrap()
                .path()
                .extension()
                .is_some_and(|own| own == "json"))
            .count()
    );
    for (method, route, body) in examples {
        api.assert_fits(&api.operation(&method, &route)["requestBody"], "application/json", &body);
        for query in ["?dryRun=true", ""] {
            let reply = gateway.send(method.clone(), &format!("{route}{query}"), &body).await;
            api.assert_reply(&method, &route, &reply.expect(200));
        }
    }
    let ids = gateway.stored().await.instances.into_keys().chain(["unknown".to_owned()]);
    for id in ids {
        for route in api.0["paths"]
            .as_object()
            .unwrap()
            .keys()
            .filter(|route| api.operation(&Method::GET, route).is_object())
        {
            let reply = gateway.get(&route.replace("{id}", &id)).await;
            if reply.status != 400 {
                api.assert_reply(&Method::GET, route, &reply);
            }
        }
    }
}

#[tokio::test]
async fn every_kind_of_failure_fits() {
    let (api, (gateway, relay)) = (Api::load(), Gateway::relayed(&["--max-batch-sets", "2"]).await);
    let (single, many) = ("/inventory-upsert-hrid", "/inventory-batch-upsert-hrid");
    let exchange = async |method: Method, route: &str, body: Value, status: u16| {
        api.assert_reply(
            &method,
            route,
            &gateway.send(method.clone(), route, &body).await.expect(status),
        );
    };
    let half_protected = set("a", []).with("processing.holdingsRecord.blockDeletion", json!({}));
    exchange(Method::PUT, single, set("a", [holdings("h", [item("i"), refused(item("j"))])]), 207)
        .await;
    exchange(Method::PUT, many, batch([half_protected, json!({})]), 207).await;
    exchange(Method::PUT, single, bare(""), 422).await;
    exchange(Method::PUT, single, bare("").with("items", json!([])), 422).await;
    exchange(Method::PUT, single, bare("a").with("items", json!([])), 200).await;
    exchange(Method::PUT, single, json!([]), 400).await;
    exchange(Method::PUT, many, batch(["a", "b", "c"].map(bare)), 413).await;
    exchange(Method::DELETE, single, json!({"hrid": "b"}), 404).await;
    relay.once(|call| call.is_write(), |_, _| answer(400, "No."));
    exchange(Method::DELETE, single, json!({"hrid": "a"}), 207).await;
    relay.once(|call| call.is_write(), |_, _| answer(501, "Gone."));
    exchange(Method::PUT, single, bare("b"), 501).await;
}

#[tokio::test]
async fn the_page_needs_nothing_but_the_gateway() {
    let gateway = Gateway::start();
    let page = gateway.get("/docs").await.expect(200).text;
    assert!(!page.contains("//"));
    assert_eq!(gateway.get("/").await.expect(200).text, page);
    let files: Vec<&str> = page.split('"').filter(|text| text.starts_with("/docs/")).collect();
    assert!(files.contains(&"/docs/openapi.yaml"));
    for file in files {
        assert!(gateway.get(file).await.expect(200).text.len() > 1000, "{file}");
    }
}
