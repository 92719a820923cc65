//! A database of one test's own, on the server that `TEST_POSTGRES` names.

use tokio_postgres::{Client, NoTls};
use url::Url;

pub(crate) struct Database {
    url: Url,
    pub(crate) client: Client,
}

async fn connect(url: &Url) -> Client {
    let (client, connection) = tokio_postgres::connect(url.as_str(), NoTls).await.unwrap();
    tokio::spawn(connection);
    client
}

impl Database {
    pub(crate) async fn create() -> Self {
        let server = std::env::var("TEST_POSTGRES").expect("run the test with .ci/with-postgres");
        let (mut url, name) =
            (Url::parse(&server).unwrap(), format!("t{}", uuid::Uuid::new_v4().simple()));
        connect(&url).await.batch_execute(&format!("CREATE DATABASE {name}")).await.unwrap();
        url.set_path(&name);
        let client = connect(&url).await;
        client.batch_execute("SET search_path = test_mod_inventory_update").await.unwrap();
        Self { url, client }
    }

    pub(crate) fn variables(&self) -> [(&'static str, String); 5] {
        [
            ("DB_HOST", self.url.host_str().unwrap().to_owned()),
            ("DB_PORT", self.url.port().unwrap_or(5432).to_string()),
            ("DB_DATABASE", self.url.path()[1..].to_owned()),
            ("DB_USERNAME", self.url.username().to_owned()),
            ("DB_PASSWORD", self.url.password().unwrap_or_default().to_owned()),
        ]
    }

    /// In the schema of the tenant `test`.
    pub(crate) async fn run(&self, statements: &str) {
        self.client.batch_execute(statements).await.unwrap();
    }

    /// The first column of each row, which must be text.
    pub(crate) async fn texts(&self, query: &str) -> Vec<String> {
        self.client.query(query, &[]).await.unwrap().iter().map(|row| row.get(0)).collect()
    }
}
