//! What the steps' output becomes.

use serde_json::json;

use super::{IDENTITY, TITLES, collection, convert, record};

#[test]
fn elements_become_json_by_the_java_modules_rules() {
    let input = "<record><original><a>source</a></original><instance kind='ignored'>
        <title>\n  Sea &amp; &lt;sky&gt; ]\n two </title><empty/><blank> </blank>
        <source>first</source><source>last</source><source/>
        <editions><arr><i>1</i><i/><other>2</other></arr><more><i>3</i></more></editions>
        <notes><arr><i>dropped<note>n</note></i><i><empty/></i><i><arr><i>x</i></arr></i></arr></notes>
        <record><original>kept</original></record><p:q xmlns:p='urn:p'>prefixed</p:q>
        </instance><holdingsRecords><arr/></holdingsRecords><instanceRelations/></record>";
    let instance = json!({
        "title": "Sea & <sky> ]\n two", "source": "last", "editions": ["1", "2", "3"],
        "notes": [{"note": "n"}, {}, {"arr": {"i": "x"}}], "original": "kept", "p:q": "prefixed",
    });
    assert_eq!(
        convert(input, &[IDENTITY], "").expect(0).json(),
        json!({"instance": instance, "holdingsRecords": []})
    );
}

#[test]
fn a_delete_stands_alone_and_is_refused_if_its_protection_is_beside_it() {
    let delete = |beside: &str| {
        convert(
            format!("<record><delete><hrid>b1</hrid></delete>{beside}</record>"),
            &[IDENTITY],
            "",
        )
    };
    assert_eq!(
        delete("<instanceRelations><a/></instanceRelations>").expect(0).json(),
        json!({"delete": {"hrid": "b1"}})
    );
    assert_eq!(
        delete("<processing><item><a/></item></processing>")
            .expect(1)
            .says("everything inside `delete`")
            .out,
        ""
    );
}

#[test]
fn no_output_is_a_filtered_record_and_wrong_output_is_an_error() {
    let input = collection(&[record("b1", "Tides")]);
    let giving = |body: &str| {
        convert(&input, &[&format!("<xsl:template match='/'>{body}</xsl:template>"), IDENTITY], "")
    };
    for nothing in [
        "",
        "<collection/>",
        "<collection><record><original><a>x</a></original></record></collection>",
    ] {
        assert_eq!(giving(nothing).expect(0).says("filtered out every record").out, "");
    }
    giving("<xsl:apply-templates/>")
        .expect(1)
        .says(r#"step 1 (1.xsl): its output is not XML: the text "b1Tides""#)
        .says("namespaces");
    giving("<a/><b/>").expect(1).says("it has 2 root elements");
    let one = "<record><instance><hrid>x</hrid></instance></record>";
    let left_out = "The <record> after it, and any others, are left out";
    giving(&format!("<c>{one}{one}</c>")).expect(0).says(left_out);
    giving(&format!("<c><record/>{one}</c>")).expect(1).says(left_out);
    assert_eq!(giving(&format!("<c>{one}<record/></c>")).expect(0).err, "");
}

#[test]
fn a_steps_xml_is_one_collection_that_the_later_steps_can_take() {
    let input = collection(&[record("b1", "Sea &amp; sky"), record("b2", "Ebb")]);
    let steps = [TITLES, IDENTITY];
    assert_eq!(
        convert(&input, &steps, "--until-step 0").expect(0).out,
        input.replace("<record>", "  <record>")
    );
    let middle = convert(&input, &steps, "--until-step 1").expect(0).out;
    assert_eq!(middle.matches("<collection>").count(), 1);
    assert_eq!(
        convert(middle, &[IDENTITY], "").expect(0).out,
        convert(&input, &steps, "").expect(0).out
    );
}

#[test]
fn a_record_that_the_steps_have_only_missed_is_not_taken_for_filtered() {
    let step = "<xsl:template match='/'><collection><xsl:apply-templates select='*/record[title]'/></collection></xsl:template>";
    convert("<record><number>b1</number></record>", &[step], "").expect(0).says("filtered out");
    convert("<record xmlns='urn:m'><title>Tides</title></record>", &[step], "")
        .expect(1)
        .says("It is in the namespace urn:m, but step 1 asks for a <record> in no namespace");
    convert(
        "<record><header><identifier>b1</identifier></header><metadata/></record>",
        &[step],
        "",
    )
    .expect(1)
    .says("it has a header but no metadata");
}

#[test]
fn output_that_would_lose_records_in_silence_is_an_error_or_a_warning() {
    let giving = |content: &str| convert(format!("<record>{content}</record>"), &[IDENTITY], "");
    let holdings =
        |content: &str| format!("<holdingsRecords><arr>{content}</arr></holdingsRecords>");
    for content in [
        "h1",
        "<i hrid='h1'/>",
        "<i><items><arr>i1</arr></items></i>",
        "<i><items><arr/>i1</items></i>",
        "<i><items hrid='i1'/></i>",
    ] {
        giving(&holdings(content)).expect(1).says("has only text or attributes");
    }
    let [one, other] = ["h1", "h2"].map(|hrid| holdings(&format!("<i><hrid>{hrid}</hrid></i>")));
    giving(&format!("{one}{other}"))
        .expect(0)
        .says("gives <holdingsRecords> 2 times in one <record>");
    giving("<delete><hrid>b1</hrid><hrid>b2</hrid></delete>")
        .expect(0)
        .says("gives <hrid> 2 times in one <delete>");
    assert_eq!(giving(&format!("{one}{one}")).expect(0).err, "");
    let bare = "<xsl:template match='/'><xsl:copy-of select='*/*'/></xsl:template>";
    convert(
        "<record><delete><hrid>b1</hrid></delete><processing><a>b</a></processing></record>",
        &[bare],
        "",
    )
    .expect(1)
    .says("<processing> would be left out");
}
