//! A gateway that has no database, or cannot use it.

use reqwest::Method;
use serde_json::json;
use tempfile::TempDir;

use super::site::says;
use crate::support::{Client, Gateway, Process, fixtures::*};

#[tokio::test]
async fn the_tenant_api_succeeds_and_the_import_says_what_to_set() {
    let gateway = Gateway::start();
    gateway.send(Method::POST, "/_/tenant", &json!({"module_to": "x-1"})).await.expect(204);
    gateway.send(Method::POST, "/inventory-import/purge-aged-logs", &json!({})).await.expect(204);
    says(gateway.get("/inventory-import/channels").await.expect(503).text, "Set DB_HOST");
}

#[tokio::test]
async fn upserts_are_served_whatever_is_wrong_with_the_database() {
    let data = TempDir::new().unwrap();
    let (_storage, address) = Process::storage(data.path());
    let closed = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
        .to_string();
    for (variable, value, words) in [
        ("DB_PORT", &*closed, "cannot be reached"),
        ("DB_PORT", "many", "cannot use DB_PORT"),
        ("DB_SERVER_PEM", "/etc/db.pem", "the certificate itself"),
        ("DB_DATABASE", "folio_{tenant}", "share one database"),
    ] {
        let mut command = Process::command(&["serve", "--port", "0", "--storage-url", &address]);
        command.envs([
            ("DB_HOST", "127.0.0.1"),
            ("DB_PORT", &closed),
            ("DB_PASSWORD", "hush-hush"),
            (variable, value),
        ]);
        let gateway = Gateway::run(command, Client::new(&address, "test"));
        gateway.put(simple("a")).await.expect(200);
        let refusal = gateway.send(Method::POST, "/_/tenant", &json!({})).await.expect(503).text;
        says(&refusal, words);
        assert!(!(refusal + &gateway.process.log()).contains("hush-hush"));
    }
}

#[test]
fn a_system_users_password_goes_only_to_known_addresses() {
    for (flags, words) in [
        ("--okapi", "needs --allow-storage-url"),
        ("--storage-url http://folio.example", "INVENTORY_GATEWAY_SYSTEM_PASSWORD"),
        ("--okapi --eureka", "either"),
    ] {
        let mut command = Process::command(&["serve", "--port", "0", "--system-user", "importer"]);
        let output = command.args(flags.split(' ')).output().unwrap();
        assert!(!output.status.success());
        says(String::from_utf8_lossy(&output.stderr), words);
    }
}
