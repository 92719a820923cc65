//! `serve`, `serve --storage-url` and `serve --okapi`.

use reqwest::Method;
use tempfile::TempDir;

use crate::support::{Client, Gateway, Process, Reply, fixtures::*};

async fn put(client: &Client, headers: &[(&str, &str)]) -> Reply {
    let request = client.bare(Method::PUT, "/inventory-upsert-hrid/").json(&simple("a"));
    Reply::to(headers.iter().fold(request, |request, (name, value)| request.header(*name, *value)))
        .await
}

#[tokio::test]
async fn embedded_storage_needs_no_header_and_takes_no_records_meant_for_folio() {
    let mut gateway = Gateway::start();
    let elsewhere = put(&gateway, &[("X-Okapi-Url", "http://127.0.0.1:9")]).await.expect(400);
    assert!(elsewhere.text.contains("--okapi"));
    put(&gateway, &[]).await.expect(200).counted("INSTANCE", "CREATE COMPLETED 1");
    put(&gateway, &[("X-Okapi-Url", &format!("{}/", gateway.storage.address))]).await.expect(200);
    assert_eq!(gateway.stored().await.outline(), "");
    gateway.switch_tenant("local");
    assert_eq!(gateway.stored().await.outline(), "a(a-h(a-i))");
}

#[tokio::test]
async fn a_fixed_storage_gets_the_callers_identity_and_nothing_else() {
    let (gateway, relay) = Gateway::relayed(&["--log-level", "debug"]).await;
    assert!(put(&gateway, &[]).await.expect(400).text.contains("X-Okapi-Tenant header is missing"));
    put(&gateway, &[("X-Okapi-Tenant", "No-Tenant")]).await.expect(400);
    for token in
        [("X-Okapi-Token", "s3cret"), ("Cookie", "a=b; folioAccessToken=s3cret; Max-Age=600")]
    {
        let others = [
            ("X-Okapi-Url", "http://127.0.0.1:9"),
            ("X-Okapi-Request-Id", "42/x"),
            ("X-Other", "1"),
        ];
        put(&gateway, &[&[token, ("X-Okapi-Tenant", "ours")], &others[..]].concat())
            .await
            .expect(200);
        for headers in relay.take_calls().iter().map(|call| &call.headers) {
            let sent = ["tenant", "token", "request-id", "url"]
                .map(|name| &headers[format!("x-okapi-{name}")]);
            assert_eq!(sent, ["ours", "s3cret", "42/x", &relay.address()]);
            assert!(!headers.contains_key("x-other") && !headers.contains_key("cookie"));
        }
    }
    let log = gateway.process.log();
    assert!(log.contains("42/x") && !log.contains("s3cret"), "{log}");
}

#[tokio::test]
async fn a_module_follows_the_addresses_that_it_is_allowed() {
    let data = TempDir::new().unwrap();
    let (_storage, address) = Process::storage(data.path());
    let mut command = Process::command(&["--port", "0", "--tenant", "ours"]);
    command
        .env("INVENTORY_GATEWAY_OKAPI", "true")
        .env("INVENTORY_GATEWAY_ALLOW_STORAGE_URL", &address);
    let mut process = Process::spawn(command);
    let client = Client::new(&process.address_of("gateway"), "");
    put(&client, &[("X-Okapi-Url", &address)]).await.expect(200);
    put(&client, &[("X-Okapi-Url", "http://127.0.0.1:9")]).await.expect(403);
    put(&client, &[("X-Okapi-Url", "file:///etc")]).await.expect(400);
    put(&client, &[]).await.expect(400);
}

#[tokio::test]
async fn the_port_may_come_as_folio_passes_it() {
    let mut command = Process::command(&["serve", "--okapi"]);
    command.env("JAVA_OPTIONS", "-XX:MaxRAMPercentage=66.0 -Dport=not-this -Dhttp.port=0");
    let mut process = Process::spawn(command);
    let address = process.address_of("gateway");
    assert!(!address.ends_with(":8080"));
    let health = Reply::to(Client::new(&address, "").bare(Method::GET, "/admin/health")).await;
    assert_eq!(health.expect(200).json["status"], "UP");
}

#[test]
fn settings_that_cannot_work_are_explained() {
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    for (args, complaint) in [
        (&["serve", "--port", "0", "--okapi", "--storage-url", "http://127.0.0.1:9"][..], "either"),
        (&["serve", "--storage-url", "folio.example"], "is not a URL"),
        (&["serve", "--port", "0", "--storage-port", &port], "--storage-port"),
    ] {
        let output = Process::command(args).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(complaint), "{output:?}");
    }
}
