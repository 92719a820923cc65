//! Tables that the Java module has made, and gets back.

use serde_json::json;

use super::site::*;
use crate::support::fixtures::*;

const STAMPS: &str = "created_date timestamp, created_by_user_id uuid, updated_date timestamp, updated_by_user_id uuid";
const OWNED: &str =
    "id uuid PRIMARY KEY, import_job_id uuid NOT NULL REFERENCES import_job ON DELETE CASCADE";
const STEP: &str = "eeeeeeee-0000-4000-8000-000000000001";

const SHAPE: &str = "SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable, column_default)
    FROM information_schema.columns WHERE table_schema = current_schema() AND table_name NOT LIKE 'gateway%'
    UNION ALL SELECT conrelid::regclass || ' ' || pg_get_constraintdef(oid) FROM pg_constraint
    WHERE connamespace = current_schema()::regnamespace AND conrelid::regclass::text NOT LIKE 'gateway%' ORDER BY 1";

/// The module runs this each time that it is enabled.
fn views() -> String {
    let view = |name: &str, table: &str, columns: &str| {
        format!(
            "CREATE OR REPLACE VIEW {name} AS SELECT a.id, import_job_id, channel_id, channel_name, {columns}, a.created_date,
             a.created_by_user_id, a.updated_date, a.updated_by_user_id FROM {table} a, import_job b WHERE import_job_id = b.id;"
        )
    };
    view("job_log_view", "log_statement", "time_stamp, job_label, statement")
        + &view(
            "record_failure_view",
            "record_failure",
            "record_number, time_stamp, record_errors, original_record, transformed_record, source_file_name",
        )
}

/// As releases 5.0 and 5.1 leave them, with one channel.
fn first_tables() -> String {
    let script = stylesheet(r#"<xsl:template match="title"><title>Adopted</title></xsl:template>"#);
    format!(
        "CREATE SCHEMA test_mod_inventory_update;
        CREATE TABLE job (id uuid PRIMARY KEY, jsonb jsonb NOT NULL);
        CREATE TABLE step (output_format text, script text, input_format text, description text, id uuid PRIMARY KEY,
            type text, name text NOT NULL UNIQUE, {STAMPS});
        CREATE TABLE transformation (description text, id uuid PRIMARY KEY, name text NOT NULL UNIQUE, {STAMPS});
        CREATE TABLE transformation_step (id uuid PRIMARY KEY, transformation_id uuid NOT NULL REFERENCES transformation,
            step_id uuid NOT NULL REFERENCES step, position integer NOT NULL, {STAMPS});
        CREATE TABLE channel (id uuid PRIMARY KEY, tag text UNIQUE, name text NOT NULL UNIQUE, type text NOT NULL,
            transformation_id uuid NOT NULL REFERENCES transformation, enabled boolean NOT NULL, listening boolean NOT NULL, {STAMPS});
        CREATE TABLE import_job (id uuid PRIMARY KEY, channel_id uuid NOT NULL REFERENCES channel ON DELETE CASCADE,
            channel_name text, import_type text, transformation_id uuid, status text, started timestamp NOT NULL,
            finished timestamp, amount_imported integer, message text, {STAMPS});
        CREATE TABLE log_statement ({OWNED}, time_stamp timestamp NOT NULL, job_label text NOT NULL, statement text NOT NULL, {STAMPS});
        CREATE TABLE record_failure ({OWNED}, record_number text, time_stamp timestamp, source_file_name text,
            record_errors jsonb NOT NULL, original_record text NOT NULL, transformed_record jsonb NOT NULL, {STAMPS});
        {}
        INSERT INTO step (id, name, description, type, script) VALUES ('{STEP}', 'Title', 'XmlTransformStep', 'Sets it', '{script}');
        INSERT INTO transformation (id, name) VALUES ('{PIPELINE}', 'Old');
        INSERT INTO transformation_step VALUES (gen_random_uuid(), '{PIPELINE}', '{STEP}', 5);
        INSERT INTO channel VALUES ('{CHANNEL}', 'feed', 'Nightly feed', 'XML', '{PIPELINE}', true, true);",
        views()
    )
}

/// What release 5.2 adds.
const QUEUE: &str = "
    ALTER TABLE channel ADD harvest_url text, ADD last_harvested timestamp;
    CREATE TABLE source_file (id uuid PRIMARY KEY, file_name varchar(255) NOT NULL,
        channel_id uuid NOT NULL REFERENCES channel ON DELETE CASCADE, uploaded_date timestamp NOT NULL,
        processing smallint CHECK (processing IN (1)), payload text NOT NULL,
        UNIQUE (file_name, channel_id), UNIQUE (channel_id, processing));";

async fn left_by_java(status: &str) -> Site {
    let site = Site::bare(&["--okapi"]).await;
    let (first, second) = (file([simple("a"), simple("b")]), file([deleting("a")]));
    let rows = format!(
        "INSERT INTO source_file VALUES (gen_random_uuid(), 'second.xml', '{CHANNEL}', '2021-01-01', NULL, '{second}'),
            (gen_random_uuid(), 'first.xml', '{CHANNEL}', '2021-01-02', 1, '{first}');
        INSERT INTO import_job (id, channel_id, status, started, amount_imported)
        VALUES (gen_random_uuid(), '{CHANNEL}', 'PAUSED', '2020-01-01', 0), (gen_random_uuid(), '{CHANNEL}', '{status}', '2021-01-01', 7)"
    );
    site.database.run(&[&first_tables(), QUEUE, &rows].concat()).await;
    site
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_queue_is_imported_and_the_tables_can_go_back_as_they_came() {
    let site = left_by_java("RUNNING").await;
    let shape = site.database.texts(SHAPE).await;
    site.read("channels").await.expect(400);
    site.enable(json!([])).await;
    site.job_that_is("DONE").await;
    assert_eq!(
        (site.stored().await.outline(), site.titles().await),
        ("b(b-h(b-i))".to_owned(), vec!["Adopted".to_owned()])
    );
    assert_eq!(column(&site.jobs().await, "status"), ["PAUSED", "INTERRUPTED", "DONE"]);
    assert_eq!(site.read(&format!("steps/{STEP}")).await.json["description"], "Sets it");

    site.change_tenant(json!({"module_from": "x-1"})).await.expect(204);
    assert_eq!(site.database.texts(SHAPE).await, shape);
    site.database.run(&(views() + "DELETE FROM import_job; DELETE FROM channel")).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_job_that_was_paused_waits_to_be_resumed() {
    let site = left_by_java("PAUSED").await;
    site.enable(json!([])).await;
    eventually(async || {
        site.get("/admin/metrics").await.text.contains("import_paused_jobs 1").then_some(())
    })
    .await;
    assert_eq!(site.queued().await, 2);
    site.order("resume-job").await.expect(200);
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 10);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn older_tables_and_new_ones_become_those_of_the_latest_release() {
    let latest = left_by_java("DONE").await.database.texts(SHAPE).await;
    for tables in [first_tables(), String::new()] {
        let site = Site::bare(&[]).await;
        site.database.run(&tables).await;
        site.enable(json!([])).await;
        assert_eq!(site.database.texts(SHAPE).await, latest);
        site.database.run(&views()).await;
        if !tables.is_empty() {
            assert_eq!(site.import(file([bare("a")])).await["amountImported"], 1);
        }
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_file_that_the_java_module_has_replaced_meanwhile_starts_at_its_first_record() {
    let site = Site::start().await;
    site.import(file(numbered(150)).replace("</collection>", "")).await;
    site.change_tenant(json!({"module_from": "x-1"})).await.expect(204);
    let meanwhile = format!(
        "UPDATE source_file SET payload = '{}';
        INSERT INTO import_job (id, channel_id, status, started) VALUES (gen_random_uuid(), '{CHANNEL}', 'RUNNING', now() AT TIME ZONE 'UTC')",
        file([bare("a")])
    );
    site.database.run(&meanwhile).await;
    site.enable(json!([])).await;
    assert_eq!(site.job_that_is("DONE").await["amountImported"], 1);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_file_that_the_java_module_still_works_on_is_not_overtaken() {
    for has_finished in [true, false] {
        let site = left_by_java("RUNNING").await;
        site.database.run("SET application_name = mod_inventory_update").await;
        site.enable(json!([])).await;
        site.order("decommission?retainQueue=true").await.expect(200);
        site.order("commission?retainQueue=true").await.expect(200);
        eventually(async || {
            site.get("/admin/metrics").await.text.contains("import_workers 1").then_some(())
        })
        .await;
        says(&site.job_that_is("RUNNING").await["message"], "The gateway waits");
        site.database.run("RESET application_name").await;
        site.upload("first.xml", file([])).await;
        assert!(site.relay.take_calls().is_empty());
        if has_finished {
            site.database.run("DELETE FROM source_file WHERE file_name = 'first.xml'").await;
        } else {
            site.order("resume-job").await.expect(200);
        }
        assert_eq!(
            site.job_that_is("DONE").await["amountImported"],
            if has_finished { 1 } else { 3 }
        );
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_channel_that_the_java_module_takes_too_is_left_to_it() {
    let site = Site::start().await;
    site.hold_from(0);
    site.upload("first.xml", file(numbered(1))).await;
    site.upload("second.xml", file([bare("a")])).await;
    site.relay.wait_for(|call| names_from(call, 0)).await;
    let start = format!(
        "SET application_name = mod_inventory_update;
        INSERT INTO import_job (id, channel_id, status, started) VALUES (gen_random_uuid(), '{CHANNEL}', 'RUNNING', '2021-01-01')"
    );
    site.database.run(&start).await;
    site.relay.pass_all();
    says(&site.job_that_is("INTERRUPTED").await["message"], "Disable one of the two");
    assert_eq!(site.queued().await, 2);
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_queued_file_declares_no_encoding_that_it_no_longer_has() {
    let site = Site::start().await;
    site.order("no-listen").await.expect(200);
    let page = b"<?xml version='1.0' encoding='ISO-8859-1'?><collection>\xe9</collection>";
    site.upload("one.xml", page).await;
    site.upload("two.xml", page.repeat(2)).await;
    let payloads = site.database.texts("SELECT payload FROM source_file ORDER BY file_name").await;
    assert_eq!(
        payloads[0],
        "<?xml version='1.0'                      ?><collection>é</collection>"
    );
    site.order("listen").await.expect(200);
    site.job_that_is("DONE").await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_file_that_the_java_module_has_started_again_starts_again() {
    for (is_disabled, status) in [(true, "PAUSED"), (false, "INTERRUPTED")] {
        let site = Site::start().await;
        site.hold_from(100);
        site.upload("feed.xml", file(numbered(150))).await;
        site.wait_for_amount(100).await;
        site.order("decommission?retainQueue=true").await.expect(200);
        if is_disabled {
            site.change_tenant(json!({"module_from": "x-1"})).await.expect(204);
        }
        let meanwhile = format!(
            "INSERT INTO import_job (id, channel_id, status, started) VALUES (gen_random_uuid(), '{CHANNEL}', '{status}', now() AT TIME ZONE 'UTC')"
        );
        site.database.run(&meanwhile).await;
        site.relay.pass_all();
        site.enable(json!([])).await;
        site.order("commission?retainQueue=true").await.expect(200);
        site.order("resume-job").await;
        assert_eq!(site.job_that_is("DONE").await["amountImported"], 150);
    }
}
