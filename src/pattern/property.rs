//! Java's named sets: `\d` and its kin, and the names of `\p{…}`.
//!
//! Each is described by its members in the `regex` crate's syntax.

use icu_properties::props::Script;
use icu_properties::{PropertyNamesLong, PropertyNamesShort, PropertyParser};

use super::block;
use super::scanner::Flags;
use super::set::CharSet;
use super::tree::Alphabet;

const CATEGORIES: &str = "L Lu Ll Lt Lm Lo LC M Mn Me Mc N Nd Nl No Z Zs Zl Zp C Cc Cf Co Cn \
                          P Pd Ps Pe Pc Po Pi Pf S Sm Sc Sk So";
const ANY_CASE: &str = r"\p{Lowercase}\p{Uppercase}\p{Lt}";
const IGNORABLE: &str = r"\x00-\x08\x0E-\x1B\x7F-\x9F\p{Cf}";

/// The set of `\d`, `\s`, `\w`, `\h` or `\v`.
pub(super) fn shorthand(letter: char, alphabet: Alphabet) -> Option<CharSet> {
    CharSet::described(match (letter, alphabet) {
        ('d', Alphabet::Ascii) => "0-9",
        ('s', Alphabet::Ascii) => "[:space:]",
        ('w', Alphabet::Ascii) => "[:word:]",
        ('d', Alphabet::Unicode) => r"\d",
        ('s', Alphabet::Unicode) => r"\s",
        ('w', Alphabet::Unicode) => r"\w",
        ('h', _) => r"\t\p{Zs}\u180E",
        ('v', _) => r"\n-\r\x85\u2028\u2029",
        _ => return None,
    })
}

/// The set of `\p{name}`.
pub(super) fn named(name: &str, flags: Flags) -> Option<CharSet> {
    if let Some((key, value)) = name.split_once('=') {
        return match key.to_ascii_lowercase().as_str() {
            "sc" | "script" => script(value),
            "blk" | "block" => block::named(value),
            "gc" | "general_category" => plain(value, flags),
            _ => None,
        };
    }
    if let Some(name) = name.strip_prefix("In") {
        return block::named(name);
    }
    if let Some(name) = name.strip_prefix("Is") {
        return binary(name, flags)
            .or_else(|| unicode_posix(name, flags))
            .or_else(|| plain(name, flags))
            .or_else(|| script(name));
    }
    let posix = if flags.unicode_classes { unicode_posix(name, flags) } else { None };
    posix.or_else(|| plain(name, flags))
}

/// Names that need no prefix, and whose case matters.
fn plain(name: &str, flags: Flags) -> Option<CharSet> {
    let members = match name {
        "Lu" | "Ll" | "Lt" if flags.ignore_case => r"\p{LC}",
        "Lower" | "Upper" if flags.ignore_case => "[:alpha:]",
        "ASCII" | "Alnum" | "Alpha" | "Blank" | "Cntrl" | "Digit" | "Graph" | "Lower" | "Print"
        | "Punct" | "Space" | "Upper" | "XDigit" => &format!("[:{}:]", name.to_ascii_lowercase()),
        "LD" => r"\pL\p{Nd}",
        "L1" => r"\x00-\xFF",
        "all" => r"\p{Any}",
        _ if CATEGORIES.split(' ').any(|category| category == name) => &format!(r"\p{{gc={name}}}"),
        _ => return character_method(name.strip_prefix("java")?, flags),
    };
    CharSet::described(members)
}

/// What `Character.is<name>` accepts.
fn character_method(name: &str, flags: Flags) -> Option<CharSet> {
    let members = match name {
        "LowerCase" | "UpperCase" | "TitleCase" | "Alphabetic" | "Ideographic" | "Letter" => {
            return binary(name, flags);
        }
        "Digit" => r"\p{Nd}",
        "Defined" => r"\P{Cn}",
        "LetterOrDigit" => r"\pL\p{Nd}",
        "SpaceChar" => r"\pZ",
        "Whitespace" => r"\t-\r\x1C-\x1F[\pZ--\xA0\u2007\u202F]",
        "ISOControl" => r"\p{Cc}",
        "Mirrored" => r"\p{Bidi_Mirrored}",
        "IdentifierIgnorable" => IGNORABLE,
        "JavaIdentifierStart" => r"\pL\p{Nl}\p{gc=Sc}\p{Pc}",
        "JavaIdentifierPart" => {
            &format!(r"\pL\p{{Nl}}\p{{gc=Sc}}\p{{Pc}}\d\p{{Mc}}\p{{Mn}}{IGNORABLE}")
        }
        "UnicodeIdentifierStart" => r"\p{ID_Start}\u2E2F",
        "UnicodeIdentifierPart" => &format!(r"\p{{ID_Continue}}\u2E2F{IGNORABLE}"),
        _ => return None,
    };
    CharSet::described(members)
}

/// Unicode's yes-or-no properties, as far as Java has them.
fn binary(name: &str, flags: Flags) -> Option<CharSet> {
    let name = name.to_ascii_lowercase();
    let members = match name.as_str() {
        "lowercase" | "uppercase" | "titlecase" if flags.ignore_case => ANY_CASE,
        "titlecase" => r"\p{Lt}",
        "hexdigit" | "hex_digit" => r"\p{Nd}\p{Hex_Digit}",
        "word" => r"\w",
        "alphabetic"
        | "assigned"
        | "control"
        | "ideographic"
        | "letter"
        | "punctuation"
        | "lowercase"
        | "uppercase"
        | "whitespace"
        | "white_space"
        | "joincontrol"
        | "join_control"
        | "noncharactercodepoint"
        | "noncharacter_code_point"
        | "emoji"
        | "emoji_presentation"
        | "emoji_modifier"
        | "emoji_modifier_base"
        | "emoji_component"
        | "extended_pictographic" => &format!(r"\p{{{name}}}"),
        _ => return None,
    };
    CharSet::described(members)
}

/// The POSIX classes under `(?U)` or the prefix `Is`.
fn unicode_posix(name: &str, flags: Flags) -> Option<CharSet> {
    CharSet::described(match name.to_ascii_lowercase().as_str() {
        "lower" => return binary("lowercase", flags),
        "upper" => return binary("uppercase", flags),
        "xdigit" => return binary("hexdigit", flags),
        "alpha" => r"\p{Alphabetic}",
        "alnum" => r"\p{Alphabetic}\d",
        "digit" => r"\d",
        "space" => r"\s",
        "blank" => r"\t\p{Zs}",
        "punct" => r"\pP",
        "cntrl" => r"\p{Cc}",
        "graph" => r"^\pZ\p{Cc}\p{Cn}",
        "print" => r"^\p{Zl}\p{Zp}\p{Cc}\p{Cn}",
        _ => return None,
    })
}

fn script(name: &str) -> Option<CharSet> {
    let script = PropertyParser::<Script>::new().get_loose(name)?;
    let long = PropertyNamesLong::<Script>::new().get(script)?;
    let short = PropertyNamesShort::<Script>::new().get(script)?;
    // Java overlooks case, but not missing underscores as Unicode's loose matching does.
    if !name.eq_ignore_ascii_case(long) && !name.eq_ignore_ascii_case(short) {
        return None;
    }
    CharSet::described(&format!(r"\p{{sc={long}}}"))
}
