//! XML on the road of any load: errors, `--failed`, state and undo.

use serde_json::json;

use super::{IDENTITY, TITLES, collection, desk_with, record};
use crate::{
    support::Gateway,
    terminal::{Desk, storage_of},
};

const CHOOSY: &str = r#"
<xsl:template match="record[instance/title = 'Filtered']"/>
<xsl:template match="title[. = 'Fatal']"><xsl:message terminate="yes">No <b>fatal</b> titles</xsl:message></xsl:template>
<xsl:template match="title[. = 'Odd']"><xsl:message select="'Look at', string(../hrid)"/><xsl:copy-of select="."/></xsl:template>"#;
const STEPS: &str = "--xslt 1.xsl --xslt 2.xsl --data data";

fn desk(input: &str) -> Desk {
    desk_with(input, &[TITLES, &format!("{IDENTITY}{CHOOSY}")])
}

fn titled(titles: &[&str]) -> String {
    collection(&Vec::from_iter(
        (1..).zip(titles).map(|(number, title)| record(&format!("b{number}"), title)),
    ))
}

fn hrids(desk: &Desk) -> String {
    desk.exported().iter().map(|set| set["instance"]["hrid"].as_str().unwrap()).collect()
}

#[test]
fn each_record_is_loaded_filtered_or_an_error_and_failed_ones_load_once_mended() {
    let desk = desk(&titled(&["Tides", "Filtered", "Fatal", "Odd", ""]));
    let result = desk.run(&format!("load in.xml {STEPS} --failed bad.xml --json")).expect(1).json();
    assert_eq!(
        json!([result["entries"], result["filtered"], result["failed"], hrids(&desk)]),
        json!([5, 1, 2, "b1b4"])
    );
    assert_eq!(
        result["filteredRecords"],
        json!([{"file": "in.xml", "line": 2, "record": 2, "startLine": 3}])
    );
    let (error, warning) = (&result["errors"][0], &result["warnings"][0]);
    assert_eq!(
        json!([
            error["record"],
            error["startLine"],
            error["message"],
            warning["code"],
            warning["message"]
        ]),
        json!([
            3,
            4,
            "step 2 (2.xsl), line 5: the stylesheet stops here: No fatal titles",
            "STYLESHEET_MESSAGE",
            "step 2 (2.xsl), line 6: Look at b4"
        ])
    );
    let failed = desk.read("bad.xml");
    assert_eq!(
        failed,
        collection(&[record("b3", "Fatal"), record("b5", "")]).replace("<record>", "  <record>")
    );
    desk.write("mended.xml", failed.replace("Fatal", "").replace("<title>", "<title>Mended"));
    desk.run(&format!("load mended.xml {STEPS}")).expect(0);
    assert_eq!(hrids(&desk), "b1b3b4b5");
}

#[test]
fn failed_records_of_several_files_keep_their_own_collections() {
    let telling = r#"<xsl:template match="*:record"><xsl:message terminate="yes" select="namespace-uri(), ../@library"/></xsl:template>"#;
    let desk =
        desk_with("<collection xmlns='urn:a' library='A'><record/></collection>", &[telling]);
    desk.write("b.xml", "<collection library='B'><record/><record>");
    desk.write("c.xml", "<all xmlns:c='urn:c'><c:record/></all>");
    desk.run("load in.xml b.xml c.xml --xslt 1.xsl --data data --failed bad.xml").expect(1);
    assert!(
        desk.read("bad.xml")
            .contains("<!-- Missing here, and still in its file: b.xml, line 1: the XML breaks")
    );
    let again = desk.run("convert bad.xml --xslt 1.xsl").expect(1).err;
    assert_eq!(
        Vec::from_iter(again.lines().map(|own| own.split_once("here: ").unwrap().1)),
        ["urn:a A", "B", "urn:c"]
    );
}

#[test]
fn titles_are_gone_only_after_a_whole_input() {
    let (whole, nightly) =
        (titled(&["Tides", "Ebb", "Flow"]), "--state state --gone delete --max-gone 100%");
    let desk = desk(&whole);
    let load = |input: &str, more: &str| {
        desk.write("in.xml", input);
        desk.run(&format!("load in.xml {more} {STEPS} {nightly}"))
    };
    load(&whole, "").expect(0);
    let cut_between_records = &whole[..whole.rfind("<record>").unwrap()];
    for doubtful in [
        cut_between_records,
        &whole.replace("Ebb</title>", "Ebb"),
        &whole.replace("Flow", "Fatal"),
        &whole.replace("Flow", "&e;"),
    ] {
        load(doubtful, "").expect(1).says("None is taken for gone");
    }
    desk.write("other.xml", record("b3", "Filtered"));
    load(&titled(&["Tides", "Ebb"]), "other.xml").expect(1).says("other.xml has no entries");
    load(&titled(&["Filtered"]), "").expect(1).says("only some that are filtered out");
    let page = |title: &str, token: &str| {
        format!("<OAI-PMH>{title}<resumptionToken>{token}</resumptionToken></OAI-PMH>")
    };
    desk.write("other.xml", page(&record("b3", "Flow"), "next"));
    load(&page(&(record("b1", "Tides") + &record("b2", "Ebb")), ""), "other.xml").expect(0);
    assert_eq!(hrids(&desk), "b1b2b3");
    load(&whole.replace("Flow", "Filtered"), "").expect(0).says("filtered out 1.");
    assert_eq!(hrids(&desk), "b1b2");
}

#[tokio::test]
async fn numbers_and_booleans_as_text_are_written_once_and_instructions_hold() {
    let set = |items: &str| {
        format!(
            "<record><processing><item><retainOmittedRecord><ifField>hrid</ifField><matchesPattern>local.*</matchesPattern></retainOmittedRecord>
               <retainExistingValues><forOmittedProperties>true</forOmittedProperties></retainExistingValues></item></processing>
             <instance><hrid>b1</hrid><title>Tides</title><source>XML</source><instanceTypeId>text</instanceTypeId>
               <discoverySuppress>true</discoverySuppress><notes><arr><i><note>n</note><staffOnly>false</staffOnly></i></arr></notes></instance>
             <holdingsRecords><arr><i><hrid>h1</hrid><sourceId>FOLIO</sourceId><permanentLocationId>Annex</permanentLocationId>
               <items><arr>{items}</arr></items></i></arr></holdingsRecords></record>"
        )
    };
    let item = |hrid: &str| {
        format!(
            "<i><hrid>{hrid}</hrid><materialTypeId>book</materialTypeId><permanentLoanTypeId>Can circulate</permanentLoanTypeId><status><name>Available</name></status></i>"
        )
    };
    let (gateway, desk) =
        (Gateway::start(), desk_with(set(&(item("i1") + &item("local1"))), &[IDENTITY]));
    let load = |flags: &str| {
        desk.run(&format!("load in.xml --xslt 1.xsl {} --json {flags}", storage_of(&gateway)))
            .expect(0)
            .json()
    };
    load("");
    assert_eq!(load("")["unchanged"], json!({"INSTANCE": 1, "HOLDINGS_RECORD": 1, "ITEM": 2}));
    desk.write("in.xml", set(""));
    load("--journal journal");
    let stored = gateway.stored().await;
    assert_eq!(
        json!([stored.outline(), stored.instances["b1"]["discoverySuppress"]]),
        json!(["b1(h1(local1))", true])
    );
    desk.run(&format!("undo journal {}", storage_of(&gateway))).expect(0);
    assert_eq!(gateway.stored().await.outline(), "b1(h1(i1 local1))");
}

#[tokio::test]
async fn a_record_whose_output_is_partly_left_out_deletes_nothing() {
    let title = |hrid: &str, rest: &str| {
        format!(
            "<record><instance><hrid>{hrid}</hrid><title>Tides</title><source>XML</source>
             <instanceTypeId>text</instanceTypeId></instance>{rest}</record>"
        )
    };
    let holdings = |hrids: &[&str]| {
        let one = |hrid| {
            format!(
                "<i><hrid>{hrid}</hrid><sourceId>FOLIO</sourceId><permanentLocationId>Annex</permanentLocationId></i>"
            )
        };
        format!(
            "<holdingsRecords><arr>{}</arr></holdingsRecords>",
            String::from_iter(hrids.iter().map(one))
        )
    };
    let opening = "<xsl:template match='/'><collection><xsl:copy-of select='*/record/*'/></collection></xsl:template>";
    let (gateway, desk) = (Gateway::start(), desk_with("", &[opening]));
    let load = |outputs: &[&str]| {
        let records = Vec::from_iter(outputs.iter().map(|own| format!("<record>{own}</record>")));
        desk.write("in.xml", collection(&records));
        desk.run(&format!(
            "load in.xml --xslt 1.xsl --state state --gone delete --max-gone 100% {}",
            storage_of(&gateway)
        ))
    };
    let [first, second] = [title("b1", &holdings(&["h1", "h2"])), title("b2", "")];
    load(&[&first, &second]).expect(0);
    let kept = "<holdingsRecord><blockDeletion><ifField>hrid</ifField><matchesPattern>.*</matchesPattern></blockDeletion></holdingsRecord>";
    let other = "<holdingsRecord><retainExistingValues><forOmittedProperties>true</forOmittedProperties></retainExistingValues></holdingsRecord>";
    for rest in [
        holdings(&["h1"]) + &holdings(&["h2"]),
        format!("{}<processing>{kept}</processing><processing>{other}</processing>", holdings(&[])),
        format!("{}<processing>{kept}{other}</processing>", holdings(&[])),
    ] {
        load(&[&title("b1", &rest), &second]).expect(0).says("Only the last counts");
        assert_eq!(gateway.stored().await.outline(), "b1(h1 h2) b2", "{rest}");
    }
    // The second night, the state may remember the set.
    for _ in 0..2 {
        load(&[&format!("{first}{second}")]).expect(1).says("has output that is left out");
        assert_eq!(gateway.stored().await.outline(), "b1(h1 h2) b2");
    }
}
