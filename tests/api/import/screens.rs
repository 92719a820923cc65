//! The calls of FOLIO's app ui-inventory-import 4.1, screen by screen.

use reqwest::Method;
use serde_json::{Value, json};

use super::site::*;
use crate::support::{Reply, fixtures::*};

/// One property of each row of the first page.
async fn found(site: &Site, list: &str, query: &str, property: &str) -> Vec<String> {
    let request =
        site.to(Method::GET, list).query(&[("limit", "100"), ("offset", "0"), ("query", query)]);
    let reply = Reply::to(request).await.expect(200).json;
    column(reply.as_object().unwrap().values().find_map(Value::as_array).unwrap(), property)
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn channels() {
    let site = Site::start().await;
    let new =
        json!({"name": "Archive", "type": "XML", "enabled": false, "transformationId": PIPELINE});
    let id = site.post("channels", new).await.expect(201).json["id"].as_str().unwrap().to_owned();
    for (query, names) in [
        (r#"(name="nightly" or id="nightly") sortby name"#.to_owned(), &["Nightly feed"][..]),
        (format!(r#"(name="{id}" or id="{id}") sortby name"#), &["Archive"]),
        (r#"name="archive""#.to_owned(), &["Archive"]),
        (format!(r#"id="{CHANNEL}""#), &["Nightly feed"]),
        (r#"(cql.allRecords=1) and enabled=="true" and type=="XML""#.to_owned(), &["Nightly feed"]),
        (
            r#"enabled==("true" or "false") sortby name/sort.descending"#.to_owned(),
            &["Nightly feed", "Archive"],
        ),
        (
            "cql.allRecords=1 sortby type enabled/sort.descending id".to_owned(),
            &["Nightly feed", "Archive"],
        ),
    ] {
        assert_eq!(found(&site, "channels", &query, "name").await, names, "{query}");
    }
    let path = format!("channels/{id}");
    let got = site.read(&path).await.expect(200).json;
    site.replace(&path, got.with("name", "Renamed")).await.expect(200);
    assert_eq!(site.read(&path).await.json["name"], "Renamed");
    site.remove(&path).await.expect(200);
    site.read(&path).await.expect(404);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn upload() {
    let site = Site::start().await;
    site.order("no-listen").await.expect(200);
    let names = ["R&D 1.xml", "R&D 2.xml", "Zürich 100%.xml", "it's (2).xml"];
    for name in names {
        let request = site.to(Method::POST, &format!("channels/{CHANNEL}/upload?filename={name}"));
        Reply::to(request.header("Content-Type", "text/plain;charset=UTF-8").body(file([])))
            .await
            .expect(200);
    }
    assert_eq!(
        site.database.texts("SELECT file_name FROM source_file ORDER BY uploaded_date").await,
        names
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn jobs() {
    let site = Site::start().await;
    for (day, status, message) in
        [(1, "DONE", "quiet night"), (2, "PAUSED", "storage away"), (3, "RUNNING", "")]
    {
        let (started, finished) =
            (format!("2021-03-0{day}T10:00:00"), format!("2021-03-0{day}T10:00:0{}", 9 - day));
        let job = json!({"channelId": CHANNEL, "channelName": "Nightly feed", "importType": "XML", "status": status,
            "started": started, "finished": finished, "amountImported": day, "message": message});
        site.post("import-jobs", job).await.expect(201);
    }
    site.order("decommission").await.expect(200);
    for (query, amounts) in [
        (r#"channelName="storage" or message="storage""#, "2"),
        (
            &format!(
                r#"channelId=={CHANNEL} and (channelName="feed" or message="feed") sortby started/sort.descending"#
            ),
            "3 2 1",
        ),
        (r#"status==("RUNNING" or "INTERRUPTED")"#, "3"),
        (r#"status==("PAUSED" or "DONE") sortby status"#, "1 2"),
        ("amountImported>=2 and amountImported<=2", "2"),
        ("started>=2021-03-02T00:00:00 and started<=2021-03-02T23:59:59", "2"),
        ("finished>=2021-03-02T00:00:00 and finished<=2021-03-03T23:59:59 sortby finished", "2 3"),
        ("cql.allRecords=1 sortby type channelName amountImported/sort.descending id", "3 2 1"),
        ("cql.allRecords=1 sortby duration message", "3 2 1"),
    ] {
        assert_eq!(
            found(&site, "import-jobs", query, "amountImported").await.join(" "),
            amounts,
            "{query}"
        );
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn one_job() {
    let site = Site::start().await;
    site.hold_from(100);
    site.upload(
        "feed.xml",
        file([json!({"instance": refused(instance("bad"))})].into_iter().chain(numbered(120))),
    )
    .await;
    site.wait_for_amount(100).await;
    let id = &column(&site.jobs().await, "id")[0];
    let job = site.read(&format!("import-jobs/{id}")).await.expect(200).json;
    assert_eq!((&job["status"], &job["finished"]), (&json!("RUNNING"), &Value::Null));
    site.read(&format!("transformations/{}", job["transformation"].as_str().unwrap()))
        .await
        .expect(200);
    assert_eq!(
        site.post(&format!("channels/{CHANNEL}/pause-job"), json!({})).await.expect(200).text,
        format!("Processing paused for channel [{CHANNEL}].")
    );
    site.relay.pass_all();
    site.post(&format!("channels/{CHANNEL}/resume-job"), json!({})).await.expect(200);
    site.job_that_is("DONE").await;
    let lines = column(&site.list(&format!("job-logs?query=importJobId={id}")).await, "line");
    says(
        &lines[lines.len() - 2],
        "Done processing queue. 1 file(s) with 121 records processed in ",
    );
    assert_eq!(
        column(&site.list(&format!("failed-records?query=importJobId={id}")).await, "recordNumber"),
        ["bad"]
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn failed_records() {
    let site = Site::start().await;
    site.import(file(
        ["b-1", "b-2"].map(|own| json!({"instance": instance(own).without("source")})),
    ))
    .await;
    let today = jiff::Timestamp::now().strftime("%F").to_string();
    for (query, hrids) in [
        (r#"recordNumber="b-1" or channelName="b-1""#, "b-1"),
        (
            r#"(recordNumber="nightly" or channelName="nightly") sortby recordNumber/sort.descending"#,
            "b-2 b-1",
        ),
        (
            &format!(
                "timeStamp>=2021-01-01 and timeStamp<={today}T23:59:59 sortby channelName timeStamp"
            ),
            "b-1 b-2",
        ),
        ("timeStamp<=2021-01-01T23:59:59", ""),
    ] {
        assert_eq!(
            found(&site, "failed-records", query, "recordNumber").await.join(" "),
            hrids,
            "{query}"
        );
    }
    let id = &column(&site.list("failed-records?offset=1&limit=100").await, "id")[0];
    let failed = site.read(&format!("failed-records/{id}")).await.expect(200).json;
    assert_eq!(failed["transformedRecord"]["instance"], instance("b-2").without("source"));
    assert!(
        failed["recordErrors"][0]["code"].is_string()
            && failed["recordErrors"][0]["message"].is_string(),
        "{failed}"
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn settings() {
    let site = Site::start().await;
    let new = json!({"id": UNKNOWN, "name": "Copy", "type": "XmlTransformStep", "description": "All", "script": stylesheet("")});
    site.post("steps", new).await.expect(201);
    let step = site.list("steps?limit=1000").await.remove(0);
    site.replace(&format!("steps/{UNKNOWN}"), step.with("name", "Keep")).await.expect(204);
    let created = site
        .post("transformations", json!({"name": "New", "steps": [{"id": UNKNOWN}]}))
        .await
        .expect(201)
        .json;
    let path = format!("transformations/{}", created["id"].as_str().unwrap());
    site.replace(&path, site.read(&path).await.json.with("description", "Edited"))
        .await
        .expect(204);
    assert_eq!(site.read(&path).await.json["steps"], json!([{"id": UNKNOWN, "name": "Keep"}]));
    assert_eq!(column(&site.list("transformations").await, "description"), ["null", "Edited"]);
    site.remove(&path).await.expect(200);
    site.remove(&format!("steps/{UNKNOWN}")).await.expect(200);
}
