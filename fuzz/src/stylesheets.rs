//! The compiler of XSLT, and a run of whatever it accepts.

use std::time::Duration;

use crate::xslt::{Stylesheet, Workspace, parse};

const SOURCE: &str = r#"<collection xmlns:p="urn:p" n="2"><record status="current" xml:lang="de">
  <number>12</number><title p:a="é">Sea &amp; <b>sky</b></title><p:copy xmlns="urn:d"><i>-1.5</i><i/></p:copy>
</record></collection>"#;

/// What stands before and after the input, where that is an attribute's value.
const PLACES: [(&str, &str); 6] = [
    (r#"<xsl:for-each select="//*"><xsl:copy-of select=""#, r#""/></xsl:for-each>"#),
    (
        r#"<xsl:for-each select="//node()|//@*"><xsl:number level="any" count=""#,
        r#""/></xsl:for-each>"#,
    ),
    (r#"<a b=""#, r#""/>"#),
    (
        r#"<xsl:analyze-string select="/" regex=""#,
        r#""><xsl:matching-substring/></xsl:analyze-string>"#,
    ),
    (r#"<xsl:number value="1, 4000" format=""#, r#""/>"#),
    (r#"<xsl:value-of select="format-number(-1234.5, '"#, r#"')"/>"#),
];

pub(crate) fn check(input: &str) {
    run(input);
    let value = input.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let bodies = PLACES.map(|(before, after)| format!("{before}{value}{after}"));
    for version in ["1.0", "2.0"] {
        for body in bodies.iter().map(String::as_str).chain([input]) {
            run(&format!(
                r#"<out xsl:version="{version}" xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:p="urn:p"
                   xmlns:xs="http://www.w3.org/2001/XMLSchema">{body}</out>"#
            ));
        }
    }
}

fn run(stylesheet: &str) {
    let Ok(stylesheet) = Stylesheet::compile(stylesheet) else { return };
    let space = Workspace::new(Duration::from_millis(200));
    let source = parse(SOURCE, &space).expect("the source");
    if let Ok(Some(output)) = stylesheet.transform(source, &space, &mut Vec::new())
        && let Ok(output) = stylesheet.laid_out(output, &space)
    {
        let (written, space) = (output.to_string(), Workspace::new(Duration::from_secs(5)));
        parse(&written, &space).unwrap_or_else(|error| panic!("{written} cannot be read: {error}"));
    }
}
