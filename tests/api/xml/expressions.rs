//! XPath, in both versions.

use super::{convert, output, run_on_book, value_of};

#[track_caller]
fn check(version: &str, cases: &[(&str, &str)]) {
    let body: String = cases.iter().map(|(expression, _)| value_of(expression) + "¦").collect();
    let results = output(version, &body, "");
    assert_eq!(Vec::from_iter(cases.iter().map(|(own, _)| *own).zip(results.split('¦'))), cases);
}

#[test]
fn paths_follow_every_axis_and_keep_document_order() {
    check(
        "2.0",
        &[
            ("f[@tag = '650' or @tag = '700']/s", "Tides waves"),
            ("./f[2]/@tag, f[last()]/s", "650 waves"),
            ("//s[1]/@c, '/', (//s)[1]/@c", "a a a / a"),
            ("//s[position() = 2], //s[@c = 'a'][2]", "a primer"),
            ("n[2]/preceding-sibling::*[1], n[2]/preceding-sibling::*[last()]/@tag", "10 245"),
            ("f[2]/preceding::s/@c, f[2]/following::*[position() < 3]/name()", "a b f s"),
            ("f[1]/@tag/following::*[1]/@c, f[1]/@tag/following-sibling::*", "a"),
            (
                "f[1]/s[2]/ancestor-or-self::*/name(), f[1]/s[2]/ancestor::*[1]/name()",
                "collection record f s f",
            ),
            ("count(//s/..), count(descendant-or-self::node()), count(/)", "3 18 1"),
            (
                "(n | f | n)/name(), (* except f)/name(), (* intersect n)/text()",
                "f f f n n n n p:note 109",
            ),
            (
                "*:note/(local-name(), namespace-uri(), lang('de')), *:note/namespace::p",
                "note urn:p true urn:p",
            ),
            (
                "f[1] << n[1], f[1] is *[1], generate-id(f[1]) = generate-id(f[2])",
                "true true false",
            ),
            ("f[s = current()/f[3]/s]/s, for $i in (2, 1) return /*/*/n[$i]", "waves 9 10"),
        ],
    );
}

#[test]
fn values_have_their_types() {
    check(
        "2.0",
        &[
            (
                "0.1 + 0.2, 0.1e0 + 0.2, 1 div 3, 7 idiv -2, -7 mod 2",
                "0.3 0.30000000000000004 0.333333333333333333 -3 -1",
            ),
            (
                "1e6, 999999e0, 1e-7, -0e0, 1e0 div 0, number('x'), xs:float(1.1)",
                "1.0E6 999999 1.0E-7 -0 INF NaN 1.1",
            ),
            ("2 + 3 * 4 - -1, 10 - 2 - 3, (1 to 3)[. > 1], count(3 to 1)", "15 5 2 3 0"),
            (
                "n = 9, n != 9, n[1] < n[2], n[1] < 9, 'a' eq 'a', count(() eq 1)",
                "true true true false true 0",
            ),
            (
                "some $n in n, $m in 1 to 9 satisfies $n = $m, every $n in n satisfies $n > 9",
                "true false",
            ),
            ("if (x) (: a (: nested :) comment :) then 1 else 'it''s'", "it's"),
            (
                "'12' castable as xs:integer, '1.5' castable as xs:integer, xs:boolean('0')",
                "true false false",
            ),
            (
                "1 instance of xs:decimal, n instance of element(n)+, data(@id) instance of xs:string",
                "true true false",
            ),
        ],
    );
}

#[test]
fn functions_give_what_the_standard_says() {
    check(
        "2.0",
        &[
            (
                "substring('Größe', 2, 3), substring('abc', 0, 2.5), string-length('Größe')",
                "röß ab 5",
            ),
            (
                "substring-before('a@b@c', '@'), substring-after('a@b@c', '@'), concat(1, (), 'x')",
                "a b@c 1x",
            ),
            (
                "normalize-space('  a   b '), translate('a-b c', 'ab-', 'AB'), upper-case('ß')",
                "a b AB c SS",
            ),
            (
                "string-to-codepoints(normalize-unicode('é', 'NFD')), encode-for-uri('a b/é')",
                "101 769 a%20b%2F%C3%A9",
            ),
            (
                "string-join(tokenize(' a,b', '[ ,]'), '/'), replace('abab', '(a)(b)', '$2\\$$1')",
                "/a/b b$ab$a",
            ),
            (
                "matches('AB', '^ab$', 'i'), matches('e', '[a-z-[aeiou]]'), matches('aa', '(.)\\1')",
                "true false true",
            ),
            (
                "matches('Ω', '\\p{IsGreek}'), matches('_', '\\w'), matches('ab', 'a b', 'x')",
                "true false true",
            ),
            (
                "round(2.5), round(-2.5), round-half-to-even(2.345, 2), floor(-1.5), abs(-3)",
                "3 -2 2.34 -2 3",
            ),
            (
                "matches('Größe', '^\\w{1,255}$'), '123456789012345678901' castable as xs:integer",
                "true true",
            ),
            ("sum(n), avg((1, 2)), max(n), min(('b', 'a')), sum(())", "19 1.5 10 a 0"),
            ("distinct-values((1, 1.0, '1', f/@tag)), index-of(f/@tag, '650')", "1 1 245 650 2 3"),
            (
                "remove(1 to 3, 2), insert-before((1, 2), 2, 9), reverse(subsequence(1 to 9, 8))",
                "1 3 1 9 2 9 8",
            ),
            (
                "deep-equal(f[2], f[2]), deep-equal(f[2], f[3]), exists(n), empty(n)",
                "true false true false",
            ),
            (
                "format-number(-1234.565, '#,##0.00'), format-number(0.5, '000%'), format-number(-1, '0;(0)')",
                "-1,234.56 050% (1)",
            ),
        ],
    );
}

#[test]
fn version_one_takes_first_items_and_compares_numbers_but_has_the_newer_syntax() {
    check(
        "1.0",
        &[
            ("n", "10"),
            ("concat(f/s, '!')", "Sea &amp; sky!"),
            ("n + 1", "11"),
            ("x + 1", "NaN"),
            ("1 div 0", "INF"),
            ("n[1] < n[2]", "false"),
            ("concat('1', '0') < concat('9', '')", "false"),
            ("'1.0' = 1", "true"),
            ("true() = 'x' and 1 = '1.0'", "true"),
            ("@id = 'r1'[contains(., 'r')]", "true"),
            ("upper-case(('a', 'b'))", "A"),
        ],
    );
}

#[test]
fn a_mistake_names_its_line_and_its_value() {
    for (expression, message) in [
        (
            "upper-case(n)",
            "argument 1 of upper-case(): it must be at most one xs:string, but has 2 items",
        ),
        ("xs:integer(@id)", r#"the value "r1" cannot be made an xs:integer"#),
        ("1 = 'a'", r#"the xs:integer 1 cannot be compared with the string "a""#),
        ("1 div 0", "1 is divided by zero"),
        ("99999999999999999999999999999999999999 * 9", "the number is too large"),
        (
            "tokenize('a', 'x*')",
            r#"tokenize(): the regular expression "x*" matches the empty string"#,
        ),
        ("key('none', 1)", "key(): there is no key none"),
    ] {
        run_on_book("2.0", &format!("\n\n{}", value_of(expression)), "", "")
            .expect(1)
            .says(&format!("in.xml, record 1 (line 1): step 1 (1.xsl), line 5: {message}"));
    }
}

#[test]
fn fields_are_found_alike_in_a_small_record_and_in_one_that_is_indexed() {
    let paths = "f[@tag = 'b' or @tag = 'a' or @tag = 'b'], f[@tag = 'a' and . > 1][1], f[@tag = 'z'], g[@tag = 'a']";
    let step =
        format!("<xsl:template match='record'><out>{}</out></xsl:template>", value_of(paths));
    for padding in [0, 200] {
        let others = "<f tag='p'/>".repeat(padding);
        let input = format!(
            "<record><f tag='a'>1</f>{others}<f tag='b'>2</f><g tag='a'>3</g><f x='a'>4</f><f tag='a'>5</f></record>"
        );
        convert(input, &[&step], "--until-step 1").expect(0).says("<out>1 2 5 5 3</out>");
    }
}
