//! Fetching the files of a web server's directory.

use std::time::Duration;

use serde_json::json;
use wiremock::{Mock, MockServer, ResponseTemplate, matchers::path};

use super::site::*;
use crate::support::fixtures::*;

async fn serve(server: &MockServer, at: &str, response: ResponseTemplate) {
    Mock::given(path(at)).respond_with(response).mount(server).await;
}

fn body(text: impl Into<String>) -> ResponseTemplate {
    ResponseTemplate::new(200).set_body_string(text)
}

/// Each file gives the instance `a` its own name as title.
async fn list(server: &MockServer, lines: &[(&str, &str)]) {
    server.reset().await;
    let page: String = lines
        .iter()
        .map(|(name, rest)| format!("<a href=\"{name}\">{name}</a> {rest}\n"))
        .collect();
    serve(server, "/out/", body(format!("<a href=\"../\">Up</a> <a href='?C=M'>Sort</a>\n{page}")))
        .await;
    for (name, _) in lines {
        let response = body(file([titled("a", name)]));
        Mock::given(path(format!("/out/{name}")))
            .respond_with(response)
            .with_priority(9)
            .mount(server)
            .await;
    }
}

async fn harvesting(server: &MockServer, flags: &[&str]) -> Site {
    let site = Site::start_with(flags).await;
    let own =
        channel().with("listening", false).with("harvestUrl", format!("{}/out/", server.uri()));
    site.replace(&format!("channels/{CHANNEL}"), own).await.expect(200);
    site
}

async fn start() -> (Site, MockServer) {
    let server = MockServer::builder().start().await;
    (harvesting(&server, &["--allow-harvest-url", &server.uri()]).await, server)
}

async fn queue(site: &Site) -> Vec<String> {
    site.database.texts("SELECT file_name FROM source_file ORDER BY uploaded_date, file_name").await
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn files_are_queued_oldest_first_in_any_listings_style_and_before_an_upload() {
    let (site, server) = start().await;
    let lines = [
        ("d.xml", "</td><td align=\"right\">2099-03-01 10:00  </td><td>1.2K</td>"),
        ("c%20c.xml", "03-Mar-2021 10:00   88"),
        ("b.xml", "02-mar-21 10:00"),
        ("1/x.xml", "2021-01-01 10:00:01"),
        ("2/x.xml", "2021-01-01 10:00:02"),
        ("dated.xml", ""),
        ("timeless.xml", ""),
    ];
    list(&server, &lines).await;
    serve(
        &server,
        "/out/dated.xml",
        body(file([bare("b")])).insert_header("Last-Modified", "Mon, 01 Mar 2021 10:00:00 GMT"),
    )
    .await;
    let reply = site.upload("upload.xml", file([titled("a", "Uploaded")])).await;
    says(reply.text, "Queued 6 files (skipped 0 old files). File upload.xml queued.");
    assert_eq!(
        queue(&site).await,
        ["out/1/x.xml", "out/2/x.xml", "dated.xml", "b.xml", "c c.xml", "d.xml", "upload.xml"]
    );
    site.order("listen").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 7);
    assert_eq!(site.stored().await.instances["a"]["title"], "Uploaded");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn each_file_is_queued_once_whatever_the_servers_clock_says() {
    let (site, server) = start().await;
    let harvest = async |lines: &[(&str, &str)]| {
        list(&server, lines).await;
        site.order("harvest").await.expect(200).text
    };
    let mut lines = vec![("a.xml", "2021-03-01 10:00 12")];
    assert_eq!(harvest(&lines).await, "Queued 1 file (skipped 0 old files).");
    lines.extend([
        ("same-minute.xml", "2021-03-01 10:00"),
        ("ahead.xml", "2099-01-01 00:00"),
        ("ancient.xml", "2001-01-01 00:00"),
    ]);
    assert_eq!(
        harvest(&lines).await,
        "Queued 2 files (skipped 2 old files). New in the listing, but over a day older than the others: ancient.xml."
    );
    // The UI sends back what it has got.
    let (path, own) =
        (format!("channels/{CHANNEL}"), site.read(&format!("channels/{CHANNEL}")).await.json);
    site.replace(&path, own.clone()).await.expect(200);
    assert_eq!(harvest(&lines).await, "Queued 0 files (skipped 4 old files).");
    lines[2].1 = "2099-01-01 00:00 99";
    assert_eq!(harvest(&lines).await, "Queued 1 file (skipped 3 old files).");

    site.replace(&path, own.with("lastHarvested", "2021-02-01")).await.expect(200);
    assert_eq!(harvest(&lines).await, "Queued 3 files (skipped 1 old file).");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_failed_fetch_ends_the_harvest_and_the_next_one_goes_on_there() {
    let server = MockServer::builder().start().await;
    let site =
        harvesting(&server, &["--allow-harvest-url", &server.uri(), "--harvest-time-limit", "10"])
            .await;
    let lines = [
        ("a.xml", "2021-03-01 10:00"),
        ("b.xml", "2021-03-02 10:00"),
        ("c.xml", "2021-03-09 10:00"),
    ];
    let slow = body("").set_delay(Duration::from_secs(60));
    let (circle, large) = (
        ResponseTemplate::new(302).insert_header("Location", "b.xml"),
        body(" ".repeat((100 << 20) + 1)),
    );
    for (response, words) in [
        (ResponseTemplate::new(500), "HTTP 500"),
        (circle, "more than 5 times"),
        (large, "larger than 100 MiB"),
        (slow, "--harvest-time-limit"),
    ] {
        list(&server, &lines).await;
        serve(&server, "/out/b.xml", response).await;
        says(site.order("harvest").await.expect(400).text, words);
        assert_eq!(queue(&site).await, ["a.xml"]);
    }
    assert_eq!(site.read(&format!("channels/{CHANNEL}")).await.json["lastHarvested"], json!(null));
    list(&server, &lines).await;
    assert_eq!(
        site.order("harvest").await.expect(200).text,
        "Queued 2 files (skipped 1 old file)."
    );
    server.reset().await;
    says(site.upload("d.xml", file([])).await.text, "Ignoring an error in harvesting first");
    assert_eq!(site.queued().await, 4);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn links_and_redirects_lead_nowhere_beyond_the_channels_address() {
    let (server, other) =
        (MockServer::builder().start().await, MockServer::builder().start().await);
    let site = harvesting(&server, &["--allow-harvest-url", "127.0.0.1"]).await;
    let (foreign, time) = (format!("{}/out/x.xml", other.uri()), "2021-03-01 10:00");
    list(
        &server,
        &[
            (&foreign, time),
            ("../private.xml", time),
            ("..%2Fprivate.xml", time),
            ("moved.xml", time),
        ],
    )
    .await;
    serve(
        &server,
        "/out/moved.xml",
        ResponseTemplate::new(302).insert_header("Location", &*foreign),
    )
    .await;
    says(site.order("harvest").await.expect(400).text, "outside the channel's address");
    let asked = server.received_requests().await.unwrap();
    assert_eq!(Vec::from_iter(asked.iter().map(|own| own.url.path())), ["/out/", "/out/moved.xml"]);
    assert!(other.received_requests().await.unwrap().is_empty());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_machine_itself_is_harvested_only_if_that_is_allowed() {
    let server = MockServer::builder().start().await;
    let elsewhere = format!("{}/other", server.uri());
    for (flags, words) in [
        (&[][..], "this machine's own address"),
        (&["--allow-harvest-url", &elsewhere], "not among the addresses"),
    ] {
        let site = harvesting(&server, flags).await;
        says(site.order("harvest").await.expect(400).text, words);
        let by_name = format!("http://user:hush@localhost:{}/out/", server.address().port());
        site.replace(&format!("channels/{CHANNEL}"), channel().with("harvestUrl", by_name))
            .await
            .expect(200);
        let refusal = site.order("harvest").await.expect(400).text;
        assert!(refusal.contains(words) && !refusal.contains("hush"), "{refusal}");
    }
    assert!(server.received_requests().await.unwrap().is_empty());
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_form_that_was_opened_before_a_harvest_neither_repeats_nor_hides_a_file() {
    let (site, server) = start().await;
    let (path, lines) = (
        format!("channels/{CHANNEL}"),
        ["1.xml", "2.xml", "3.xml"].map(|own| (own, "2021-03-01 10:00")),
    );
    list(&server, &lines[..1]).await;
    site.order("harvest").await.expect(200);
    let form = site.read(&path).await.json;
    list(&server, &lines[..2]).await;
    site.order("harvest").await.expect(200);
    site.replace(
        &path,
        form.with("name", "Renamed").with("harvestUrl", format!("{}/out/?C=N", server.uri())),
    )
    .await
    .expect(200);
    list(&server, &lines).await;
    assert_eq!(
        site.order("harvest").await.expect(200).text,
        "Queued 1 file (skipped 2 old files)."
    );
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn later_files_go_behind_those_that_wait_and_replace_none() {
    let (site, server) = start().await;
    list(&server, &["part10.xml", "part9.xml", "delta.xml"].map(|own| (own, "2021-03-01 10:00")))
        .await;
    site.upload("upload.xml", file([])).await;
    list(&server, &[("delta.xml", "2021-03-02 10:00")]).await;
    site.order("harvest").await.expect(200);
    let names = queue(&site).await;
    says(&names[0], "delta.xml (");
    assert_eq!(names[1..], ["part9.xml", "part10.xml", "upload.xml", "delta.xml"]);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_file_that_was_caught_half_written_is_fetched_again() {
    let (site, server) = start().await;
    let harvest = async |text: &str| {
        list(&server, &[("a.xml", "2021-03-01 10:00 21K")]).await;
        serve(&server, "/out/a.xml", body(text)).await;
        site.order("harvest").await.expect(200).text
    };
    let whole = file(numbered(3));
    harvest(&whole[..200]).await;
    site.order("listen").await.expect(200);
    site.job_that_is("PAUSED").await;
    says(harvest(&whole[..200]).await, "Queued 0 files");
    says(harvest(&whole).await, "Queued 1 file");
    site.order("resume-job").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 3);

    serve(&server, "/a.xml", body(whole)).await;
    site.replace(
        &format!("channels/{CHANNEL}"),
        channel().with("harvestUrl", format!("{}/a.xml", server.uri())),
    )
    .await
    .expect(200);
    says(site.order("harvest").await.expect(400).text, "the address of its directory");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_broken_file_pauses_the_job_and_its_later_namesakes_all_wait_their_turn() {
    let (site, server) = start().await;
    let harvest = async |day: usize, name: &str, text: String| {
        list(&server, &[(name, &format!("2021-03-0{day} 10:00"))]).await;
        serve(&server, &format!("/out/{name}"), body(text)).await;
        says(site.order("harvest").await.expect(200).text, "Queued 1 file");
    };
    let of_day = |day: usize| file([bare(&day.to_string()), titled("x", &day.to_string())]);
    harvest(1, "daily.xml", of_day(1).replace("</collection>", "")).await;
    harvest(2, "daily.xml", of_day(2)).await;
    site.order("listen").await.expect(200);
    site.job_that_is("PAUSED").await;
    for (day, name) in [(3, "extra.xml"), (4, "daily.xml"), (5, "daily.xml")] {
        harvest(day, name, of_day(day)).await;
    }
    site.upload("daily.xml", of_day(1)).await;
    site.order("resume-job").await.expect(200);
    site.job_that_is("DONE").await;
    let stored = site.stored().await;
    assert_eq!((&*stored.outline(), &stored.instances["x"]["title"]), ("1 2 3 4 5 x", &json!("5")));

    site.hold_from(0);
    harvest(6, "daily.xml", file(numbered(3))).await;
    site.relay.wait_for(|call| names_from(call, 0)).await;
    site.order("pause-job").await.expect(200);
    harvest(7, "daily.xml", of_day(7)).await;
    assert_eq!(site.queued().await, 2);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn harvests_that_overlap_or_follow_an_edit_keep_the_order() {
    let (site, server) = start().await;
    let names = Vec::from_iter((10..30).map(|own| format!("{own}.xml")));
    let lines = Vec::from_iter(names.iter().map(|own| (&**own, "2021-03-01 10:00")));
    list(&server, &lines).await;
    tokio::join!(site.order("harvest"), site.order("harvest"), site.order("harvest"));
    assert_eq!(queue(&site).await, names);

    let lines = [
        ("a.xml", "2021-03-02 10:00"),
        ("bad name.xml", "2021-03-03 10:00"),
        ("c.xml", "2021-03-03 10:00"),
    ];
    list(&server, &lines).await;
    serve(&server, "/out/bad%20name.xml", ResponseTemplate::new(403)).await;
    says(site.order("harvest").await.expect(400).text, "send harvest?skip=bad%20name.xml");
    // The files of that minute may have come after this moment.
    let path = format!("channels/{CHANNEL}");
    site.replace(&path, site.read(&path).await.json.with("lastHarvested", "2021-03-03T10:00:25"))
        .await
        .expect(200);
    site.order("harvest?skip=bad%20name.xml").await.expect(200);
    says(site.order("harvest").await.expect(200).text, "Queued 0 files");
    assert_eq!(queue(&site).await[names.len()..], ["a.xml", "c.xml"]);
}
