//! What a stylesheet cannot use is refused before any record is read.

use super::{BOOK, IDENTITY, NAMESPACES, desk_with, output, run_on_book, stylesheet, value_of};

#[test]
fn what_is_not_supported_is_refused_by_name_and_line_even_if_it_never_runs() {
    let unused = |body: &str| format!(r#"<xsl:template name="unused">{body}</xsl:template>"#);
    for (declaration, feature) in [
        (r#"<xsl:include href="other.xsl"/>"#.to_owned(), "xsl:include"),
        (r#"<xsl:import href="other.xsl"/>"#.to_owned(), "xsl:import"),
        (r#"<xsl:output method="xhtml"/>"#.to_owned(), "the output method xhtml"),
        (unused(&value_of("document('in.xml')")), "the function document()"),
        (unused(&value_of("unparsed-text('in.xml')")), "the function unparsed-text()"),
        (unused(&value_of("my:java()")), "the function my:java()"),
        (unused(&value_of("xs:date('2031-01-01')")), "the type xs:date"),
        (unused(&value_of("'a' || 'b'")), "XPath 3's ||"),
        (
            unused(&value_of("compare('a', 'b', 'urn:other')")),
            "a collation other than that of code points",
        ),
        (unused(r#"<xsl:result-document href="out"/>"#), "xsl:result-document"),
        (unused("<xsl:next-match><xsl:fallback/></xsl:next-match>"), "xsl:next-match"),
        (unused(r#"<xsl:param name="p" tunnel="yes"/>"#), "the attribute tunnel of xsl:param"),
        (unused(r#"<my:run xsl:extension-element-prefixes="my"/>"#), "my:run"),
        (unused(r#"<xsl:number format="w"/>"#), r#"numbering by "w""#),
    ] {
        for version in ["1.0", "2.0", "3.0"] {
            let ran = run_on_book(version, "", &declaration, "").expect(2);
            ran.says("cannot use the stylesheet in 1.xsl: line 4: ")
                .says(&format!("{feature} is not supported"));
        }
    }
}

#[test]
fn a_guarded_extension_is_not_refused() {
    let body = r#"<xsl:choose>
          <xsl:when test="function-available('my:java')"><xsl:value-of select="my:java()"/></xsl:when>
          <xsl:when test="function-available('exsl:node-set')">exsl</xsl:when>
          <xsl:otherwise><xsl:value-of select="my:other()"/></xsl:otherwise>
        </xsl:choose>
        <my:run xsl:extension-element-prefixes="my"><xsl:fallback>, fallback</xsl:fallback></my:run>"#;
    assert_eq!(output("1.0", body, ""), "exsl, fallback");
}

#[test]
fn a_slip_in_a_stylesheet_is_named_and_nothing_is_loaded() {
    let template = |body: &str| {
        stylesheet("2.0", &format!("<xsl:template match='/'>\r\n{body}</xsl:template>"))
    };
    for (text, message) in [
        (
            template(&value_of("f[@tag = '245'")),
            r#"line 4: in select="f[@tag = '245'": it ends where ] should follow"#,
        ),
        (template(&value_of("$titel")), "the variable $titel is not declared"),
        (template(&value_of("marc:f")), "the prefix marc is not declared"),
        (template(&value_of("substring('a')")), "substring() does not take 1 arguments"),
        (template(&value_of("matches(., '[a')")), "a [ has no ]"),
        (template("<xsl:call-template name='gone'/>"), "line 4: there is no template gone"),
        (template("<xsl:when test='1'/>"), "line 4: xsl:when cannot stand here"),
        (template("<xsl:if/>"), "line 4: xsl:if needs the attribute test"),
        (template("<xsl:if test='a < b'/>"), "must be written &lt;"),
        (template("<a></b>"), "line 4: expected `</a>`, but `</b>` was found"),
        (template("&nbsp;"), r#"line 4: the entity "&nbsp;" is not expanded"#),
        (
            format!("<!DOCTYPE x [<!ENTITY e SYSTEM 'in.xml'>]>{}", template("&e;")),
            "line 1: a DOCTYPE in a stylesheet is not supported",
        ),
        (format!("<xsl:stylesheet {NAMESPACES}/>"), "needs the attribute version"),
        (BOOK.to_owned(), "it is no stylesheet: its root is <record>"),
        (String::new(), "it has no element"),
    ] {
        let desk = desk_with(BOOK, &[IDENTITY]);
        desk.write("2.xsl", text);
        desk.run("load in.xml --xslt 1.xsl --xslt 2.xsl --data data")
            .expect(2)
            .says("stylesheet in 2.xsl")
            .says(message);
        assert!(!desk.path("data").exists());
    }
}

#[test]
fn a_slip_in_the_command_is_named() {
    let desk = desk_with(BOOK, &[IDENTITY, IDENTITY]);
    desk.write("feed.json", "{\"instance\": {}}");
    for (command, message) in [
        ("convert in.xml", "or XML with --xslt"),
        (
            "convert in.xml --xslt 1.xsl 2.xsl",
            "2.xsl: it is a stylesheet. Give each of them an --xslt of its own",
        ),
        ("convert in.xml feed.json --xslt 1.xsl", "feed.json: it is JSON"),
        ("convert in.xml --xslt none.xsl", "cannot read none.xsl"),
        ("convert in.xml --xslt 1.xsl --until-step 2", "--until-step 2"),
        ("convert in.xml --until-step 0", "--until-step needs --xslt"),
        ("convert in.xml --xslt 1.xsl --hrid-prefix x", "--hrid-prefix does not go with --xslt"),
        ("load in.xml --xslt 1.xsl --data data --failed 1.xsl", "would overwrite 1.xsl"),
        ("load in.xml --xslt 1.xsl --data data --failed bad.xlsx", "not as a workbook"),
    ] {
        desk.run(command).expect(2).says(message);
    }
}
