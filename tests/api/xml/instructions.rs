//! The instructions and declarations of XSLT.

use super::{BOOK, IDENTITY, convert, output, run_on_book};

#[test]
fn the_template_of_highest_priority_wins_and_then_the_last() {
    let templates = r##"
        <xsl:template match="f[@tag = '245']">[title <xsl:apply-templates select="s" mode="m"/>]</xsl:template>
        <xsl:template match="f">first</xsl:template>
        <xsl:template match="f">[f<xsl:value-of select="position(), last()" separator="/"/>]</xsl:template>
        <xsl:template match="collection//n[2]">[n2]</xsl:template>
        <xsl:template match="*" priority="-1">[<xsl:apply-imports/>]</xsl:template>
        <xsl:template match="s[@c = 'b']" mode="#all">b</xsl:template>"##;
    assert_eq!(
        output("2.0", "<xsl:apply-templates/>", templates),
        "[title Sea &amp; skyb][f2/6][f3/6][10][n2][Öl]"
    );
}

#[test]
fn a_code_table_takes_the_first_branch_that_any_value_fits() {
    let choose = |operand: &str| {
        let when = |test: &str, text: &str| {
            format!(r#"<xsl:when test="{}">{text}</xsl:when>"#, test.replace('.', operand))
        };
        let branches = [
            (". = 'x'", "x"),
            (". = '9' or . = 'y'", "nine"),
            ("'10' = .", "ten"),
            (". = '9'", "again"),
            ("f", "f"),
            (". = 'r1'", "id"),
        ];
        format!(
            "<xsl:choose>{}</xsl:choose>,",
            branches.map(|(test, text)| when(test, text)).concat()
        )
    };
    assert_eq!(
        output("1.0", &["n", "n[1]", "@id", "none", "(5 + 5)"].map(choose).concat(), ""),
        "nine,ten,f,f,ten,"
    );
}

#[test]
fn variables_hold_trees_and_sequences_and_fail_only_when_read() {
    let body = r#"
        <xsl:variable name="tree"><a>1</a><a>2</a></xsl:variable>
        <xsl:variable name="items" as="xs:integer*"><xsl:sequence select="n"/><a>3</a></xsl:variable>
        <xsl:variable name="unread" select="xs:integer('x')"/>
        <xsl:variable name="global" select="$global + 1"/>
        <xsl:value-of select="$tree/a[2], exsl:node-set($tree)/a[1], sum($items), $global, my:factorial(5)"/>
        <xsl:call-template name="named"><xsl:with-param name="a" select="$global"/></xsl:call-template>"#;
    let declarations = r#"
        <xsl:variable name="global" select="$later * 2"/><xsl:param name="later" select="count(//n)"/>
        <xsl:template name="named"><xsl:param name="a"/><xsl:param name="b" select="$a + $global"/>;<xsl:sequence select="$a, $b"/></xsl:template>
        <xsl:function name="my:factorial" as="xs:integer"><xsl:param name="n" as="xs:integer"/>
          <xsl:sequence select="if ($n = 0) then 1 else $n * my:factorial($n - 1)"/></xsl:function>"#;
    assert_eq!(output("2.0", body, declarations), "2 1 22 5 120;5 9");
}

#[test]
fn keys_groups_and_sorts_order_their_items() {
    let key = r#"<xsl:key name="by" match="f" use="@tag"/>"#;
    for (body, expected) in [
        (r#"<xsl:value-of select="key('by', ('650', '245', '650'))/@tag"/>"#, "245 650 650"),
        (
            r#"<xsl:for-each select="n"><xsl:sort data-type="number"/>[<xsl:value-of select="."/>]</xsl:for-each>"#,
            "[9][10]",
        ),
        (
            r#"<xsl:for-each select="'z', 'Ö', 'p', 'A'"><xsl:sort collation="http://www.w3.org/2005/xpath-functions/collation/codepoint"/><xsl:value-of select="."/></xsl:for-each>"#,
            "ApzÖ",
        ),
        (
            r#"<xsl:for-each select="'Zoo', 'AB 20', 'Ägypten', 'AB10', 'ab 100', 'A B10'"><xsl:sort/>[<xsl:value-of select="."/>]</xsl:for-each>"#,
            "[AB10][A B10][ab 100][AB 20][Ägypten][Zoo]",
        ),
        (
            r#"<xsl:for-each select="'a-b', ' ab', 'ab ', ' ', 'a b', '', 'ab'"><xsl:sort/>[<xsl:value-of select="."/>]</xsl:for-each>"#,
            "[][ ][ab][ab ][a b][a-b][ ab]",
        ),
        (
            r#"<xsl:for-each select="'z', 'Ö', 'p', 'A'"><xsl:sort lang="sv"/><xsl:value-of select="."/></xsl:for-each>"#,
            "ApzÖ",
        ),
        (
            r#"<xsl:for-each-group select="f" group-by="@tag"><xsl:sort select="count(current-group())" order="descending"/>[<xsl:value-of select="current-grouping-key(), current-group()/s/@c"/>]</xsl:for-each-group>"#,
            "[650 a a][245 a b]",
        ),
        (
            r#"<xsl:for-each-group select="*" group-adjacent="name()"><xsl:value-of select="count(current-group())"/></xsl:for-each-group>"#,
            "321",
        ),
        (
            r#"<xsl:for-each-group select="*" group-starting-with="n"><xsl:value-of select="count(current-group())"/></xsl:for-each-group>"#,
            "312",
        ),
        (
            r#"<xsl:for-each-group select="*" group-ending-with="n"><xsl:value-of select="count(current-group())"/></xsl:for-each-group>"#,
            "411",
        ),
        (
            r#"<xsl:for-each select=".//s"><xsl:number level="multiple" count="f|s" format="(I.a)"/><xsl:number level="any" format="01"/></xsl:for-each>"#,
            "(I.a)01(I.b)02(II.a)03(III.a)04",
        ),
        (
            r#"<xsl:analyze-string select="'v.12 no.3'" regex="\.(\d+)"><xsl:matching-substring>[<xsl:value-of select="regex-group(1)"/>]</xsl:matching-substring><xsl:non-matching-substring><xsl:value-of select="."/></xsl:non-matching-substring></xsl:analyze-string>"#,
            "v[12] no[3]",
        ),
    ] {
        assert_eq!(output("2.0", body, key), expected, "{body}");
    }
}

#[test]
fn nodes_are_made_with_the_namespaces_that_they_need() {
    let declarations = r#"<xsl:attribute-set name="set"><xsl:attribute name="a">set</xsl:attribute><xsl:attribute name="b" select="n"/></xsl:attribute-set>
        <xsl:namespace-alias stylesheet-prefix="my" result-prefix="exsl"/>"#;
    for (body, expected) in [
        (r#"<e xsl:use-attribute-sets="set" a="{{{@id}&lt;}}"/>"#, r#"<e a="{r1&lt;}" b="10 9"/>"#),
        (
            r#"<xsl:element name="{@id}" namespace="urn:e"><xsl:attribute name="a" namespace="urn:a"/><i/></xsl:element>"#,
            r#"<r1 xmlns="urn:e" xmlns:ns0="urn:a" ns0:a=""><i xmlns=""/></r1>"#,
        ),
        (
            r#"<xsl:copy-of select="f[2]"/>"#,
            r#"<f xmlns:p="urn:p" tag="650"><s c="a">Tides</s></f>"#,
        ),
        (
            r#"<e xmlns="urn:e"><xsl:copy-of select="n[1]" copy-namespaces="no"/></e>"#,
            r#"<e xmlns="urn:e"><n xmlns="">10</n></e>"#,
        ),
        ("<my:e/>", "<exsl:e/>"),
        (
            r#"<xsl:comment>a--b</xsl:comment><xsl:processing-instruction name="p">?></xsl:processing-instruction>"#,
            "<!--a- -b--><?p ? >?>",
        ),
    ] {
        assert_eq!(output("2.0", body, declarations), expected, "{body}");
    }
    run_on_book("2.0", r#"<e>text<xsl:attribute name="late"/></e>"#, "", "")
        .expect(1)
        .says("late comes after the content of <e>");
}

#[test]
fn a_step_sees_the_one_before_as_if_it_had_been_written_and_read() {
    let words = r#"<xsl:template match="/"><out><xsl:value-of select="normalize-space(.), count(//a/node())"/></out></xsl:template>"#;
    let first = |output: &str, body: &str| {
        format!(r#"<xsl:output {output}/><xsl:template match="/">{body}</xsl:template>"#)
    };
    let pair = "<a><b>x</b><b>y</b></a>";
    for (first, second, expected) in [
        (first("", pair), "", "xy 2"),
        (first("indent='yes'", pair), "", "x y 5"),
        (first("indent='yes'", pair), "<xsl:strip-space elements='*'/>", "xy 2"),
        (first("indent='yes'", "<a><b>x\n      x</b><b>y</b></a>"), "", "x x y 5"),
        (first("indent='yes'", "<a xml:space='preserve'><b>x</b><b>y</b></a>"), "", "xy 2"),
        (first("method='text'", "&lt;a>x&lt;b/>&lt;/a>"), "", "x 2"),
        (
            first("", "<a>&lt;<xsl:text disable-output-escaping='yes'>&lt;b/></xsl:text></a>"),
            "",
            "&lt; 2",
        ),
    ] {
        convert(BOOK, &[&first, &format!("{second}{words}"), IDENTITY], "--until-step 2")
            .expect(0)
            .says(&format!("<out>{expected}</out>"));
    }
}

#[test]
fn the_identity_template_copies_the_same_whether_or_not_it_is_recognised() {
    let disguised = IDENTITY.replace("<xsl:copy>", "<xsl:copy><xsl:text/>");
    for others in [
        "",
        "<xsl:template match='s[@c = \"b\"]'>B</xsl:template>",
        "<xsl:template match='@c'/>",
        "<xsl:template match='text()'>T</xsl:template>",
        "<xsl:template match='*:note'/>",
        "<xsl:template match='f/@*'/>",
        "<xsl:template match='n' priority='-2'/>",
        "<xsl:template match='/*'><e xmlns='urn:e'><xsl:apply-templates/></e></xsl:template>",
    ] {
        let [plain, disguised] = [IDENTITY, &disguised]
            .map(|own| convert(BOOK, &[&format!("{own}{others}")], "--until-step 1").expect(0).out);
        assert_eq!(plain, disguised, "{others}");
    }
}

#[test]
fn a_pattern_that_fails_does_not_match_and_says_so() {
    let templates = r#"<xsl:template match="*[. > 9]">big</xsl:template>"#;
    run_on_book("2.0", r#"<xsl:apply-templates select="f[2]/s, n"/>"#, templates, "")
        .expect(0)
        .says("<out>Tidesbig9</out>")
        .says(r#"line 4: the pattern counts as not matching: the value "Tides" cannot be made an xs:double"#);
}
