use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::error::Cause;
use super::*;

/// A pattern, texts that Java matches with it, and texts that it does not.
type Row = (&'static str, &'static [&'static str], &'static [&'static str]);

fn check(rows: &[Row]) {
    for &(source, matching, others) in rows {
        let pattern =
            JavaPattern::parse(source).unwrap_or_else(|error| panic!("{source}: {error}"));
        assert_eq!(pattern.as_str(), source);
        for text in matching.iter().chain(others) {
            assert_eq!(pattern.matches(text), Ok(matching.contains(text)), "{source} on {text:?}");
        }
    }
}

fn outcome(source: &str, text: &str) -> Result<bool, MatchLimitExceeded> {
    JavaPattern::parse(source).unwrap().matches(text)
}

fn refusal(source: &str) -> PatternError {
    JavaPattern::parse(source).expect_err(source)
}

#[test]
fn the_whole_text_has_to_match() {
    check(&[
        (r"\D+.*", &["it001", "٣"], &["001", "", "a1\n"]),
        (r"it.*", &["it", "it1"], &["bit1", "IT1"]),
        (r"a|ab", &["a", "ab"], &["abc", "b"]),
        (r"", &[""], &["a"]),
    ]);
}

#[test]
fn named_sets_are_ascii_unless_asked() {
    check(&[
        (r"\d\w\s", &["1_ "], &["٣_ ", "1é ", "1_\u{a0}"]),
        (r"(?U)\d\w\s", &["٣é\u{a0}"], &["a_ "]),
        (r"\p{Alpha}\p{Punct}", &["a$"], &["é$", "a¿"]),
        (r"(?U)\p{Alpha}\p{Punct}", &["é¿"], &["a$"]),
        (r".\b.", &["a ", "aé"], &["ab", "é "]),
        (r"(?U).\b.", &["é "], &["aé", "e\u{301}"]),
        (r"\h\v", &["\u{a0}\u{2028}", "\t\n"], &["\n\n"]),
    ]);
}

#[test]
fn unicode_properties() {
    check(&[
        (r"\pL\p{IsLu}\P{gc=Nd}", &["éÉx"], &["éé!", "éÉ٣"]),
        (r"\p{IsLatin}\p{sc=Grek}", &["éω"], &["ωé"]),
        (r"\p{InBasicLatin}\p{InLATIN_1_SUPPLEMENT}", &["aé"], &["aa"]),
        (r"\p{javaLowerCase}\p{javaWhitespace}", &["ª\u{1c}"], &["A ", "a\u{a0}"]),
        (r"\p{IsAlphabetic}\p{Sc}", &["Ⅳ€"], &["1€"]),
    ]);
}

#[test]
fn ignoring_case() {
    check(&[
        (r"(?i)ké", &["Ké"], &["kÉ", "\u{212a}é"]),
        (r"(?iu)ké", &["\u{212a}É"], &["ke"]),
        (r"(?iu)i", &["I", "İ", "ı"], &["j"]),
        (r"(?iu)ß", &["ß"], &["ẞ", "ss"]),
        (r"(?iu)aß", &["Aẞ"], &["ass"]),
        (r"(?i)[^a-c]", &["d"], &["B"]),
        (r"(?i)\p{Lu}", &["é"], &["1"]),
        (r"(a(?i)b|c)d", &["aBd", "Cd"], &["Abd", "cD"]),
    ]);
}

#[test]
fn line_terminators() {
    check(&[
        (r".", &["\u{b}", "😀"], &["\n", "\r", "\u{85}", "\u{2028}"]),
        (r"(?d).", &["\r"], &["\n"]),
        (r"(?s).", &["\n"], &[""]),
        (r"^a$", &["a"], &["a\n"]),
        (r"a$\s*", &["a\n", "a\r\n"], &["a\n\n", "a "]),
        (r"a\r\Z\n", &[], &["a\r\n"]),
        (r"(?m)a$\s+^b", &["a\r\nb", "a\rb"], &["a b"]),
        (r"(?m)^", &[], &[""]),
        (r"\R\n", &["\r\n", "\r\n\n"], &["\n"]),
        (r"\R{2}", &["\n\r"], &["\r\n"]),
    ]);
}

#[test]
fn escapes_quoting_and_comments() {
    check(&[
        (r"\Q.*\E+", &[".*", ".**"], &["ab", ".*.*"]),
        (r"a\Q(\", &["a(\\"], &["a"]),
        (r"\0101\0400\x41\x{1F600}\cA\e", &["A 0A😀\u{1}\u{1b}"], &[]),
        (r"\uD83D\uDE00{2}", &["😀😀"], &["😀"]),
        (r"\<a\>]}", &["<a>]}"], &["a]}"]),
        ("(?x) a\\  [b c] + # why\n d", &["a bcd"], &["a  d"]),
    ]);
}

#[test]
fn classes() {
    check(&[
        (r"[a-z&&[^aeiou]]", &["b"], &["a", "&"]),
        (r"[^a[bc]]", &["d"], &["a", "b"]),
        (r"[]a-]", &["]", "-"], &["b"]),
        (r"[\d-x&]", &["1", "-", "x", "&"], &["a"]),
        (r"[[:alpha:]]", &[":", "p"], &["b"]),
        (r"[a&&b]?", &[""], &["a", "b"]),
        (r"[^\x00-\uD7FF\uE000-\uFFFF]", &["😀"], &["\u{d7ff}", "\u{e000}"]),
    ]);
}

#[test]
fn backtracking_constructs() {
    check(&[
        (r"a*+a", &[], &["aa"]),
        (r"(?>a|ab)c", &["ac"], &["abc"]),
        (r"(?:a|ab){2}+", &["aa"], &["aba"]),
        (r"a{2}{3}", &["aa"], &["aaaaaa"]),
        (r"(?!tmp)(?=.*\d).+", &["it1"], &["tmp1", "it"]),
        (r"(?=b)*a", &["a"], &["b"]),
        (r".*(?<!-x{1,3}|^y)", &["ay", "-xxxx"], &["a-xx", "y"]),
        (r"(?<part>\w+)-\k<part>", &["ab-ab"], &["ab-AB"]),
        (r"(?i)(.)\1", &["aA"], &["éÉ"]),
        (r"(a)\11", &["aa1"], &["aa"]),
        (r"(a)?b\1", &["aba"], &["b"]),
        (r"(?:(.)\1)+", &["aabb"], &["aaba"]),
    ]);
}

#[test]
fn what_java_refuses_is_refused() {
    let malformed = r"( ) [ [] a** *a a{ a{,2} a{2,1} a{2147483648} \ \y \E \08 \x1 \x{110000} \u12
        \c [b-a] [a-\d] [\b] (?P<a>x) (?#x) (?<1>x) (?<a>x)(?<a>y) \k<a> (?i-s-m) \p{L";
    for source in malformed.split_whitespace() {
        assert!(matches!(refusal(source).cause, Cause::Syntax(_)), "{source}");
    }
    for name in ["Latin", "alpha", "IsOldItalic", "InNowhere", "age=1.1", ""] {
        assert_eq!(refusal(&format!(r"\p{{{name}}}")).cause, Cause::Property(name.into()));
    }
}

#[test]
fn what_cannot_be_matched_alike_is_refused() {
    let unsupported = r"\X \b{g} \N{SPACE} (?c)a \uD83D [a&&] [a&&[b]&c] (?<=a*)b (?<=(?<=a)b)
        (?<=(a|b){2}) \1(a) (a\1) (a)+\1 (?=(a))\1 (?iu)(a)\1 (?:^|a){2} (?>(?:|a)*)";
    for source in unsupported.split_whitespace() {
        assert!(matches!(refusal(source).cause, Cause::Unsupported(_)), "{source}");
    }
    assert_eq!(outcome(r".*(?<=a.)", "a😀"), Err(MatchLimitExceeded::SupplementaryCharacter));
    assert_eq!(outcome(r".*\b", "e\u{301}"), Err(MatchLimitExceeded::CombiningMark));
}

#[test]
fn errors_name_the_cause_and_the_offset() {
    assert_eq!(refusal("é(a").to_string(), "unclosed group at offset 1");
    assert_eq!(refusal(r"\Qab\E[z-a]").to_string(), "illegal character range at offset 7");
}

#[test]
fn patterns_are_limited_in_length_depth_and_size() {
    let longest = "a".repeat(scanner::MAX_LENGTH);
    assert_eq!(outcome(&longest, &longest), Ok(true));
    assert_eq!(refusal(&(longest + "a")).cause, Cause::TooLong(scanner::MAX_LENGTH));

    let nested = |depth| format!("{}b{}", "(a|".repeat(depth), ")++".repeat(depth));
    assert_eq!(outcome(&nested(scanner::MAX_DEPTH), "ab"), Ok(true));
    assert_eq!(refusal(&nested(scanner::MAX_DEPTH + 1)).cause, Cause::TooDeep(scanner::MAX_DEPTH));
    assert_eq!(refusal(&"[".repeat(4000)).cause, Cause::TooDeep(scanner::MAX_DEPTH));

    assert_eq!(refusal(&r"\pL".repeat(200)).cause, Cause::TooLarge);
    assert_eq!(refusal("(a{2000}){2000}").cause, Cause::TooLarge);
}

#[test]
fn long_texts_get_an_answer() {
    let text = "a".repeat(32_000);
    for (source, expected) in
        [(r"\D+.*", true), ("^(a+)+b$", false), ("(?!b).*", true), (".{1,32000}", true)]
    {
        assert_eq!(outcome(source, &text), Ok(expected), "{source}");
    }
}

#[test]
fn too_much_work_is_an_error_even_without_backtracking() {
    let text = "a".repeat(32_000);
    for source in ["(?=a)(a+)+b", "(?:(?=.*+).)*", r"(?i)(.*).*\1b"] {
        assert_eq!(outcome(source, &text), Err(MatchLimitExceeded::Steps), "{source}");
    }
}

#[test]
fn rounds_that_skip_their_body_count_as_steps() {
    for round in ["a{0}", "(?:a*+){0}", "(?>(?:)??)", "(?>(?:)*?)", "(?>(?:){0,2}?)"] {
        let endless = format!("(?:(?:{round}){{2147483647}}){{2147483647}}");
        assert_eq!(outcome(&endless, ""), Err(MatchLimitExceeded::Steps), "{endless}");
        let brief = format!("(?:{round}){{300}}b");
        assert_eq!((outcome(&brief, "b"), outcome(&brief, "ab")), (Ok(true), Ok(false)), "{brief}");
    }
}

#[test]
fn a_repeated_pattern_is_compiled_once_but_few_are_kept() {
    let program = |source: &str| JavaPattern::parse(source).unwrap().program;
    // Other tests share the memory and may empty it between two calls.
    assert!((0..100).any(|_| Arc::ptr_eq(&program("ho.*"), &program("ho.*"))));
    for number in 0..=MAX_REMEMBERED {
        program(&number.to_string());
    }
    assert!(REMEMBERED.lock().unwrap().len() <= MAX_REMEMBERED);
}

fn pattern_like() -> impl Strategy<Value = String> {
    let syntax = r"( ) (a) (?: (?> (?= (?<! (?<n> (?x) (?iu) [ [^ ] [a-c] && - | * + ? {2} {1, } ^ $
        . # \ \Q \E \1 \k<n> \b \R \p{ \x{ \uD83D \0 \c a b";
    let piece = prop_oneof![
        9 => prop::sample::select(syntax.split_whitespace().map(String::from).collect::<Vec<_>>()),
        1 => any::<char>().prop_map(String::from),
    ];
    prop::collection::vec(piece, 0..10).prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_input_gets_an_answer_or_an_error(source in pattern_like(), text in "[ab\r\né]{0,6}") {
        match JavaPattern::parse(&source) {
            Ok(pattern) => prop_assert!(pattern.matches(&text).is_ok()),
            Err(error) => prop_assert!(error.offset <= source.chars().count()),
        }
    }

    #[test]
    fn quoted_text_matches_only_itself(text in "[^E]{0,8}") {
        let source = format!(r"\Q{text}\E");
        prop_assert_eq!(outcome(&source, &text), Ok(true));
        prop_assert_eq!(outcome(&source, &(text + "x")), Ok(false));
    }
}
