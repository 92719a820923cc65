//! Steps, transformations, lists and bodies.

use reqwest::Method;
use serde_json::{Value, json};

use super::site::*;
use crate::{
    project::openapi::Api,
    support::{Reply, fixtures::*},
};

async fn add_step(site: &Site, name: &str) -> Value {
    site.post("steps", json!({"name": name, "script": stylesheet("")})).await.expect(201).json["id"]
        .take()
}

async fn step_names(site: &Site, id: &str) -> Vec<String> {
    let reply = site.read(&format!("transformations/{id}")).await.expect(200);
    column(reply.json["steps"].as_array().map_or(&[], Vec::as_slice), "name")
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_transformation_changes_wholly_or_not_at_all() {
    let (site, path) = (Site::start().await, format!("transformations/{PIPELINE}"));
    let step = add_step(&site, "a").await;
    site.replace(&path, json!({"name": "P", "steps": [{"id": step}]})).await.expect(204);
    says(
        site.replace(&path, json!({"name": "Q", "steps": [{"id": UNKNOWN}]}))
            .await
            .expect(400)
            .text,
        "names nothing",
    );
    says(site.remove(&path).await.expect(400).text, "a channel uses it");
    assert_eq!(step_names(&site, PIPELINE).await, ["a"]);
    site.post("transformations", json!({"name": "R", "steps": [{"id": UNKNOWN}]}))
        .await
        .expect(400);
    assert_eq!(column(&site.list("transformations").await, "name"), ["P"]);
    site.replace(&path, json!({"name": "P", "steps": []})).await.expect(204);
    assert!(step_names(&site, PIPELINE).await.is_empty());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn associations_stay_numbered_without_gaps() {
    let site = Site::start().await;
    for (name, position) in [("b", json!(7)), ("a", json!("1")), ("c", json!(9))] {
        let own = json!({"transformationId": PIPELINE, "stepId": add_step(&site, name).await, "position": position});
        site.post("tsas", own.clone().with("position", 0)).await.expect(400);
        site.post("tsas", own.clone().with("colour", 0)).await.expect(400);
        site.post("tsas", own).await.expect(201);
    }
    assert_eq!(step_names(&site, PIPELINE).await, ["a", "b", "c"]);
    let page = site.read("tsas?limit=1").await.json;
    assert_eq!(page["totalRecords"], 3);
    let (first, other) =
        (&page["transformationStepAssociations"][0], json!({"id": UNKNOWN, "name": "Other"}));
    let id = first["id"].as_str().unwrap();
    site.post("transformations", other).await.expect(201);
    site.replace(&format!("tsas/{id}"), first.clone().with("transformationId", UNKNOWN))
        .await
        .expect(204);
    assert_eq!(
        column(&site.list("tsas?query=cql.allRecords=1 sortby stepName").await, "position"),
        ["1", "1", "2"]
    );
    assert_eq!(
        column(&site.list(&format!("tsas?query=id=={id}")).await, "transformationId"),
        [UNKNOWN]
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_bad_body_names_its_property() {
    let site = Site::start().await;
    let other = || channel().without("id").with("name", "Other").with("tag", "other");
    for (body, words) in [
        (other().with("name", "Nightly feed"), r#"the name "Nightly feed" is taken"#),
        (other().with("id", CHANNEL), "the id"),
        (other().with("name", "A\0B"), "name must be text"),
        (other().with("harvestURL", "x"), "harvestURL must be written harvestUrl"),
        (other().without("type"), "type is required"),
        (other().with("lastHarvested", "yesterday"), "lastHarvested must be a time"),
        (other().with("tag", "t".repeat(32)), "tag must be 1 to 31"),
        (json!([]), "must be a JSON object"),
    ] {
        says(site.post("channels", body).await.expect(400).text, words);
    }
    says(
        site.replace(&format!("channels/{UNKNOWN}"), channel()).await.expect(400).text,
        "not that of the path",
    );
    says(site.read("channels/feed").await.expect(400).text, "must be a UUID");
    says(
        site.post("job-logs", json!({"logLines": [{}]})).await.expect(400).text,
        "logLines[0]: Log line: importJobId is required",
    );
    site.post("channels", other().with("tag", "t".repeat(31))).await.expect(201);
    site.post(&format!("channels/{}/listen", "t".repeat(31)), json!({})).await.expect(200);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_query_is_text_and_never_sql() {
    let site = Site::start().await;
    let names = ["'; DROP TABLE step; --", "100%", "100 _", r#"a\b "c"*"#, "line name"];
    for name in names {
        let step = json!({"name": name, "description": "Told", "type": "XmlTransformStep", "script": stylesheet("")});
        site.post("steps", step).await.expect(201);
    }
    let find = async |query: &str| {
        Reply::to(site.to(Method::GET, "steps").query(&[("query", query)])).await
    };
    for (query, found) in [
        (r#"name=="'; DROP TABLE step; --""#, &[0][..]),
        (r#"name=="10?%""#, &[1]),
        (r#"name=="*_""#, &[2]),
        (r#"name=="a\\b \"c\"\*""#, &[3]),
        (r#"NAME all "name line""#, &[4]),
        (r#"name adj "name line""#, &[]),
        (r#"description==Told and type==XmlTransformStep not name<>"l*""#, &[4]),
    ] {
        let steps = find(query).await.expect(200).json;
        assert_eq!(
            column(steps["steps"].as_array().unwrap(), "name"),
            Vec::from_iter(found.iter().map(|own| names[*own])),
            "{query}"
        );
    }
    for query in [
        "name=a*",
        "name>a",
        "id==7",
        "script=x",
        "bare",
        "name=/stem a",
        "name=a sortby \"name; --\"",
        "name==\"\0\"",
    ] {
        find(query).await.expect(400);
    }
    for parameters in
        ["from=2031' OR '1", "limit=-1", "offset=x", "query=started>2031-03-01T10:00:00Z"]
    {
        site.read(&format!("import-jobs?{parameters}")).await.expect(400);
    }
    assert_eq!(site.database.texts("SELECT DISTINCT type FROM step").await, ["Told"]);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_posted_job_is_kept_whole_and_moves_no_worker() {
    let site = Site::start().await;
    let job = json!({"channelId": CHANNEL, "status": "PAUSED", "started": "2021-03-01", "finished": "2021-03-01T12:00:00+02:00"});
    assert_eq!(
        site.post("import-jobs", job).await.expect(201).json["finished"],
        "2021-03-01T10:00:00.000+00:00"
    );
    for (period, count) in [
        ("from=2021-03-01T10:00:00&until=2021-03-01T11:00:00+01:00", 1),
        ("from=2021-03-02", 0),
        ("until=2021-03-01", 0),
    ] {
        assert_eq!(site.list(&format!("import-jobs?{period}")).await.len(), count, "{period}");
    }
    site.order("resume-job").await.expect(404);
    assert_eq!(site.import(file([bare("a")])).await["status"], "DONE");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn every_resource_fits_the_api_description() {
    let (site, api) = (Site::start().await, Api::load());
    site.use_step("").await;
    site.import(file([json!({"instance": refused(instance("a"))})])).await;
    for name in [
        "steps",
        "transformations",
        "tsas",
        "channels",
        "import-jobs",
        "job-logs",
        "failed-records",
    ] {
        api.assert_reply(
            &Method::GET,
            &format!("/inventory-import/{name}"),
            &site.read(name).await.expect(200),
        );
        for id in [&*column(&site.list(name).await, "id")[0], UNKNOWN]
            .into_iter()
            .filter(|_| name != "job-logs")
        {
            api.assert_reply(
                &Method::GET,
                &format!("/inventory-import/{name}/{{id}}"),
                &site.read(&format!("{name}/{id}")).await,
            );
        }
    }
    api.assert_reply(&Method::POST, "/_/tenant", &site.enable(json!([])).await);
}
