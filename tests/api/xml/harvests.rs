//! Titles are gone only after a whole harvest.

use super::{TITLES, collection, convert, desk_with, record};
use crate::terminal::{Desk, Ran};

fn titles(numbers: &[u32]) -> String {
    numbers.iter().map(|number| record(&format!("b{number}"), "Tides")).collect()
}

/// `end` is its `resumptionToken`, or whatever else follows the records.
fn oai(asked_with: &str, numbers: &[u32], end: &str) -> String {
    let argument = match asked_with {
        "" => "metadataPrefix='ours'".to_owned(),
        token => format!("resumptionToken='{token}'"),
    };
    format!(
        "<OAI-PMH><request verb='ListRecords' {argument}>ours</request>\
         <ListRecords>{}{end}</ListRecords></OAI-PMH>",
        titles(numbers)
    )
}

fn sru(total: u32, numbers: &[u32], end: &str) -> String {
    format!(
        "<searchRetrieveResponse><numberOfRecords>{total}</numberOfRecords>\
         <records>{}</records>{end}</searchRetrieveResponse>",
        titles(numbers)
    )
}

fn token(text: &str) -> String {
    format!("<resumptionToken>{text}</resumptionToken>")
}

fn next(position: u32) -> String {
    format!("<nextRecordPosition>{position}</nextRecordPosition>")
}

fn load(desk: &Desk, input: &str) -> Ran {
    desk.write("in.xml", input);
    desk.run("load in.xml --xslt 1.xsl --data data --state state --gone delete --max-gone 100%")
}

fn desk_of_three() -> Desk {
    let desk = desk_with("", &[TITLES]);
    load(&desk, &collection(&[titles(&[1, 2, 3])])).expect(0);
    desk
}

#[test]
fn no_title_is_gone_if_the_pages_show_that_records_are_missing() {
    let desk = desk_of_three();
    let of_three = "<resumptionToken completeListSize='3'/>";
    let short = "says that it has 3 records, and 2 different ones were read";
    let unanswered = "no page of the harvest answers a resumptionToken that one gives";
    let diagnostic = "<diagnostics><diagnostic><message>Busy</message></diagnostic></diagnostics>";
    for (input, message) in [
        (String::new(), "it has no whole XML document"),
        (oai("", &[1], &token("t")), "so the last is missing"),
        (sru(3, &[1], &next(2)), "so the last is missing"),
        (oai("", &[2, 3], of_three), short),
        (oai("", &[2, 3], of_three) + &oai("", &[2, 3], ""), short),
        (sru(3, &[1], &next(2)) + &sru(3, &[3], ""), short),
        (sru(3, &[1, 2], &next(3)) + &sru(3, &[2], ""), short),
        (sru(3, &[1, 2], &next(3)) + &sru(1, &[9], ""), short),
        (oai("t", &[2, 3], ""), "answers a resumptionToken that none gives"),
        (oai("", &[1], &token("a")) + &oai("b", &[3], ""), unanswered),
        (oai("", &[1], &token("cut")) + &oai("", &[3], ""), unanswered),
        (sru(1, &[1], diagnostic), "<diagnostic>, so records may be missing. It says: Busy"),
        (oai("", &[1], "<error code='badResumptionToken'/>"), "so records may be missing"),
        (oai("", &[1], "<b>Fatal error</b>: no memory"), r#"": no memory" is neither XML nor"#),
        (oai("", &[1], "<recrod/>"), "<recrod> is not read"),
        (
            oai("", &[1], "") + "<html><head><meta><title>502 Bad Gateway</title></head></html>",
            "an HTML page stands in place of records. It says: 502 Bad Gateway",
        ),
    ] {
        load(&desk, &input).expect(1).says(message).says("None is taken for gone");
        let kept = desk.exported().into_iter().filter(|own| own["instance"]["hrid"] != "b9");
        assert_eq!(kept.count(), 3, "{input}");
    }
}

#[test]
fn a_whole_harvest_counts_as_one_however_its_server_ends_it() {
    let counted = "<resumptionToken completeListSize='2'>t</resumptionToken>";
    for input in [
        oai("t", &[2], &token("")) + &oai("", &[1], counted),
        oai("", &[1, 2], counted) + &oai("t", &[], "<resumptionToken/>"),
        sru(2, &[1], &next(2)) + &sru(2, &[2], &next(0)),
        oai("", &[1], &token("a/b&amp;c")) + &oai("a%2Fb&#38;c", &[2], ""),
        (oai("", &[1], &token("t")) + &oai("t", &[2], "")).replace("resumptionToken=", "other="),
        sru(2, &[1, 2], &next(3)),
        sru(1, &[1], "") + &sru(1, &[2], ""),
        format!(
            "<export><error>0</error><all>{}</all><total>2</total><error/></export><records/>",
            titles(&[1, 2])
        ),
    ] {
        let desk = desk_of_three();
        load(&desk, &input).expect(0);
        assert_eq!(desk.exported().len(), 2, "{input}");
    }
}

#[test]
fn a_file_without_titles_casts_no_doubt_if_it_is_a_page_among_others() {
    let desk = desk_of_three();
    let load_with = |other: &str| {
        desk.write("other.xml", other);
        desk.run("load in.xml other.xml --xslt 1.xsl --data data --state state --gone delete --max-gone 1")
    };
    desk.write("in.xml", oai("", &[1, 2], ""));
    load_with(&oai("", &[], "")).expect(1).says("other.xml has no entries");
    desk.write("in.xml", oai("", &[1, 2], &token("t")));
    load_with(&oai("t", &[], "")).expect(0);
    assert_eq!(desk.exported().len(), 2);
}

#[test]
fn a_record_that_has_slipped_into_another_is_not_gone() {
    let desk = desk_of_three();
    let nested = titles(&[1]).replace("</record>", &(titles(&[2]) + "</record>")) + &titles(&[3]);
    load(&desk, &collection(std::slice::from_ref(&nested)))
        .expect(1)
        .says("An end tag may be misplaced");
    assert_eq!(desk.exported().len(), 3);
    let with_volumes = TITLES.replace("*:title/@more", "record/number");
    assert_eq!(convert(nested, &[&with_volumes], "").expect(0).err, "");
}

#[test]
fn a_state_does_not_hide_that_a_header_says_deleted() {
    let desk = desk_with("", &[TITLES]);
    let wrapped = |status: &str| {
        let header = format!("<header status='{status}'><identifier>b1</identifier></header>");
        desk.write(
            "in.xml",
            format!("<record>{header}<metadata>{}</metadata></record>", titles(&[1])),
        );
        desk.run("load in.xml --xslt 1.xsl --data data --state state --recheck 0").expect(0)
    };
    wrapped("");
    wrapped("deleted").says("its header says that b1 is deleted");
}

#[test]
fn a_wrapper_whose_content_no_step_knows_is_an_error_and_not_filtered() {
    let step = "<xsl:template match='/' xmlns:m='urn:m'><collection>
        <xsl:apply-templates select='*/record[header]/metadata/m:record[m:title]'/></collection></xsl:template>
        <xsl:template match='authority'/>";
    let wrapped = |content: &str| {
        convert(format!("<record><header/><metadata>{content}</metadata></record>"), &[step], "")
    };
    wrapped("<record><title>Tides</title></record>")
        .expect(1)
        .says("ask for none of the elements in its metadata, such as <title> in no namespace");
    wrapped("<dc xmlns='urn:dc'><title>Tides</title></dc>")
        .expect(1)
        .says("<dc> in the namespace urn:dc");
    wrapped("<authority>Marsh</authority>").expect(0).says("filtered out");
    let unwrapped = "<record><metadata><created>2026</created></metadata></record>";
    convert(unwrapped, &[step], "").expect(0).says("filtered out");
}

#[test]
fn a_header_of_another_namespace_does_not_ask_for_the_wrapper() {
    let input = format!(
        "<record xmlns='urn:oai'><header/><metadata xmlns=''>{}</metadata></record>",
        titles(&[1])
    );
    let step = format!("{TITLES}<xsl:template match='header'/>");
    assert_eq!(convert(input, &[&step], "").expect(0).each("hrid"), ["b1"]);
}
