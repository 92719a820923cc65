//! XML through stylesheets, in `load` and `convert`.

mod expressions;
mod harvests;
mod instructions;
mod limits;
mod loading;
mod moves;
mod reading;
mod refusals;
mod sets;

use crate::terminal::{Desk, Ran};

const NAMESPACES: &str = r#"xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:exsl="http://exslt.org/common" xmlns:my="urn:my""#;

const IDENTITY: &str = r#"<xsl:template match="@*|node()"><xsl:copy><xsl:apply-templates select="@*|node()"/></xsl:copy></xsl:template>"#;

/// Makes a title of each record that has a `number` and a `title`, in any namespace.
const TITLES: &str = r#"
<xsl:template match="*:collection"><collection><xsl:apply-templates select="*"/></collection></xsl:template>
<xsl:template match="*:record"><record><instance>
  <hrid><xsl:value-of select="*:number"/></hrid><title><xsl:value-of select="*:title, *:title/@more"/></title>
  <source>XML</source><instanceTypeId>text</instanceTypeId>
</instance></record></xsl:template>"#;

/// The declarations begin on line 3.
fn stylesheet(version: &str, declarations: &str) -> String {
    format!(
        "<xsl:stylesheet version=\"{version}\" {NAMESPACES} exclude-result-prefixes=\"#all\">\n{declarations}\n</xsl:stylesheet>"
    )
}

fn record(number: &str, title: &str) -> String {
    format!("<record><number>{number}</number><title>{title}</title></record>\n")
}

/// Record n stands on line n + 1.
fn collection(records: &[String]) -> String {
    format!("<collection>\n{}</collection>\n", records.concat())
}

/// With the input in `in.xml`, and the steps in `1.xsl` and so on.
fn desk_with(input: impl AsRef<[u8]>, steps: &[&str]) -> Desk {
    let desk = Desk::new();
    desk.write("in.xml", input);
    (1..)
        .zip(steps)
        .for_each(|(number, step)| desk.write(&format!("{number}.xsl"), stylesheet("2.0", step)));
    desk
}

fn convert(input: impl AsRef<[u8]>, steps: &[&str], flags: &str) -> Ran {
    let named: String = (1..=steps.len()).map(|number| format!("--xslt {number}.xsl ")).collect();
    desk_with(input, steps).run(&format!("convert in.xml {named}{flags}"))
}

const BOOK: &str = r#"<record id="r1" xmlns:p="urn:p"><f tag="245"><s c="a">Sea &amp; sky</s><s c="b">a primer</s></f><f tag="650"><s c="a">Tides</s></f><f tag="650"><s c="a">waves</s></f><n>10</n><n>9</n><p:note xml:lang="de-AT">Öl</p:note></record>"#;

/// Runs the body of a template on `BOOK`.
fn run_on_book(version: &str, body: &str, declarations: &str, flags: &str) -> Ran {
    let desk = desk_with(BOOK, &[]);
    let main = format!(
        r#"<xsl:template match="/"><out><xsl:for-each select="*/record">{body}</xsl:for-each></out></xsl:template>"#
    );
    desk.write("1.xsl", stylesheet(version, &format!("{main}\n{declarations}")));
    desk.run(&format!("convert in.xml --xslt 1.xsl --until-step 1 {flags}"))
}

/// What that body writes.
#[track_caller]
fn output(version: &str, body: &str, declarations: &str) -> String {
    let out = run_on_book(version, body, declarations, "").expect(0).out;
    let content =
        out.split_once("<out").and_then(|(_, rest)| rest.split_once('>')?.1.rsplit_once("</out>"));
    content.map_or("", |(content, _)| content).to_owned()
}

fn value_of(expression: &str) -> String {
    format!(r#"<xsl:value-of select="{}"/>"#, expression.replace('&', "&amp;").replace('<', "&lt;"))
}
