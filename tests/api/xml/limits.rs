//! No stylesheet and no record can take the process down.

use super::{TITLES, collection, convert, output, record, run_on_book, value_of};

#[test]
fn a_record_that_passes_a_limit_is_an_error_and_the_next_is_converted() {
    let doubling = r#"<xsl:function name="my:f"><xsl:param name="s"/><xsl:sequence select="my:f(concat($s, $s))"/></xsl:function>"#;
    for (body, declarations, message) in [
        (
            r#"<xsl:apply-templates select="."/>"#.to_owned(),
            "",
            "nested more than 50,000 levels deep",
        ),
        (
            value_of("my:f(1)"),
            r#"<xsl:function name="my:f"><xsl:param name="n"/><xsl:sequence select="1 + my:f($n)"/></xsl:function>"#,
            "nested more than 50,000 levels deep",
        ),
        (
            r#"<e xsl:use-attribute-sets="a"/>"#.to_owned(),
            r#"<xsl:attribute-set name="a" use-attribute-sets="a"/>"#,
            "nested more than 50,000 levels deep",
        ),
        (
            r#"<e><xsl:apply-templates select="."/></e>"#.to_owned(),
            "",
            "nested more than 2,000 deep",
        ),
        (value_of("my:f('ab')"), doubling, "a string is longer than 16 MiB"),
        (r#"<xsl:variable name="s" select="string-join(for $i in 1 to 9999 return 'long', '')"/><xsl:for-each select="1 to 9999"><e><xsl:value-of select="$s"/></e></xsl:for-each>"#.to_owned(), "", "its limit of 256 MiB"),
        (value_of("count(1 to 9000000000000000000)"), "", "more than 4,000,000 items"),
        (
            value_of("$a"),
            r#"<xsl:variable name="a" select="$b"/><xsl:variable name="b" select="$a"/>"#,
            "$a depends on itself",
        ),
        (
            value_of("key('k', 1)"),
            r#"<xsl:key name="k" match="*" use="key('k', 2)"/>"#,
            "the key k depends on itself",
        ),
    ] {
        let step = format!(
            r#"{TITLES}{declarations}<xsl:template match="record[number = 'bad']">{body}</xsl:template>"#
        );
        let input = collection(&[record("bad", "Loop"), record("b2", "Tides")]);
        let ran = convert(input, &[&step], "--xslt-time-limit 600")
            .expect(1)
            .says("record 1 (line 2): step 1 (1.xsl), line ")
            .says(message);
        assert_eq!(ran.each("hrid"), ["b2"]);
    }
}

#[test]
fn work_without_end_meets_the_time_limit() {
    let endless = value_of(
        "some $a in 1 to 99999, $b in 1 to 99999, $c in 1 to 99999 satisfies $a + $b + $c = 0",
    );
    run_on_book("2.0", &endless, "", "--xslt-time-limit 0.2")
        .expect(1)
        .says("has used up its time limit of 200ms");
}

#[test]
fn a_recursion_of_ten_thousand_calls_is_no_fault() {
    let template = r#"<xsl:template name="down"><xsl:param name="n"/><xsl:choose>
        <xsl:when test="$n = 0">done</xsl:when>
        <xsl:otherwise><xsl:call-template name="down"><xsl:with-param name="n" select="$n - 1"/></xsl:call-template></xsl:otherwise>
        </xsl:choose></xsl:template>"#;
    let call = r#"<xsl:call-template name="down"><xsl:with-param name="n" select="10000"/></xsl:call-template>"#;
    assert_eq!(output("1.0", call, template), "done");
}

#[test]
fn a_stylesheet_is_nested_only_so_deep_but_may_be_long() {
    let nested = |before: &str, core: &str, after: &str, depth| {
        [before.repeat(depth), core.to_owned(), after.repeat(depth)].concat()
    };
    for body in [
        value_of(&nested("(", "1", ")", 100_000)),
        value_of(&nested("", "1", "+1", 100_000)),
        value_of(&nested("a[", "1", "]", 100_000)),
        value_of(&format!("matches('a', '{}')", nested("(", "a", ")", 5_000))),
        nested("<a>", "", "</a>", 100_000),
    ] {
        run_on_book("2.0", &body, "", "").expect(2).says("nested more than");
    }
    let deepest = nested(
        "<xsl:if test='1'>",
        &value_of(&nested("string(.[", "1", "]/@id)", 245)),
        "</xsl:if>",
        190,
    );
    assert_eq!(
        output("2.0", &(deepest + &value_of(&nested("", "1 = 1", " or 1 = 2", 10_000))), ""),
        "r1true"
    );
}

#[test]
fn messages_are_limited() {
    let ran = run_on_book(
        "2.0",
        r#"<xsl:for-each select="1 to 500"><xsl:message select="."/></xsl:for-each>"#,
        "",
        "",
    );
    assert_eq!(ran.expect(0).says("further messages are left out").err.lines().count(), 21);
}

#[test]
fn a_record_that_is_too_long_costs_only_itself() {
    let input = collection(&[record("b1", &"long ".repeat(3_400_000)), record("b2", "Tides")]);
    let ran =
        convert(input, &[TITLES], "").expect(1).says("record 1 (line 2): it is longer than 16 MiB");
    assert_eq!(ran.each("hrid"), ["b2"]);
}
