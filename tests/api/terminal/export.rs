//! `export`.

use serde_json::Value;

use super::Desk;
use crate::support::{Gateway, fixtures::*};

#[tokio::test]
async fn an_export_reproduces_its_tenant_and_loads_back_without_a_write() {
    let (mut gateway, relay) = Gateway::relayed(&[]).await;
    let related = |n: usize| {
        (simple(&format!("a{n}")))
            .with(
                "instanceRelations.parentInstances",
                Vec::from_iter(n.is_multiple_of(9).then(|| provisional("series"))),
            )
            .with(
                "instanceRelations.succeedingTitles",
                Vec::from_iter(n.is_multiple_of(7).then(|| related(&format!("a{}", n + 1)))),
            )
    };
    gateway.put_all((0..230).map(related)).await.expect(200);
    let (desk, original) = (Desk::new(), gateway.stored().await.content());
    let storage = format!("--storage-url {}", relay.address());
    desk.write("export", desk.run(&format!("export {storage} --tenant test")).expect(0).out);

    relay.take_calls();
    desk.run(&format!("load export {storage} --tenant test")).expect(0);
    assert_eq!(relay.take_writes().len(), 0);

    desk.run(&format!("load export {storage} --tenant copy --batch-size 40")).expect(0);
    gateway.switch_tenant("copy");
    assert_eq!(gateway.stored().await.content(), original);
}

#[tokio::test]
async fn an_export_carries_every_kind_of_link() {
    let mut gateway = Gateway::start();
    for (method, route, body) in crate::project::examples() {
        if route.ends_with("upsert-hrid") {
            gateway.send(method, &route, &body).await.expect(200);
        }
    }
    // Either sibling may be the one that keeps a note, so the rows of instances may differ.
    let web = async |gateway: &Gateway| {
        let (stored, mut relations) = (gateway.stored().await, Vec::new());
        for hrid in stored.instances.keys() {
            relations.push(gateway.fetch(hrid).await.json["instanceRelations"].take());
        }
        (stored.links(), relations)
    };
    let (desk, original) = (Desk::new(), web(&gateway).await);
    let storage = format!("--storage-url {}", gateway.storage.address);
    desk.write("export", desk.run(&format!("export {storage} --tenant test")).expect(0).out);
    let summary = desk.run(&format!("load export {storage} --tenant copy --json")).expect(0).json();
    assert_eq!(summary["boundWith"]["CREATE"]["COMPLETED"], 2);
    gateway.switch_tenant("copy");
    assert_eq!(web(&gateway).await, original);
}

#[tokio::test]
async fn a_query_chooses_the_sets_which_have_the_shape_of_a_fetch() {
    let gateway = Gateway::start();
    gateway.put_all(["a", "b", "c"].map(simple)).await.expect(200);
    let export = |query| {
        Desk::new().run(&format!(
            "export --storage-url {} --tenant test --query '{query}'",
            gateway.storage.address
        ))
    };
    let line =
        export("hrid==b or hrid==x sortBy title").expect(0).says("Exported 1 record set.").out;
    assert_eq!(serde_json::from_str::<Value>(&line).unwrap(), gateway.fetch("b").await.json);
    export("hrid==(").expect(2).says("CQL");
}

#[test]
fn a_folder_without_storage_is_an_error_and_stays_as_it_is() {
    let desk = Desk::new();
    desk.run("export --data nowhere").expect(2).says("nowhere holds no embedded storage");
    assert!(!desk.path("nowhere").exists());
}
