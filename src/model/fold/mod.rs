//! The two ways in which FOLIO's storage folds a key before comparing it.
//!
//! Both agree on every code point with PostgreSQL 15 in a UTF-8 locale of glibc 2.36.
//! What is left depends on the site: later versions of `unaccent` fold more
//! characters, later C libraries know more capitals, and ICU or Turkish collations
//! lower `İ`, `I` or a final `Σ` differently.

mod tables;

use std::collections::HashMap;
use std::sync::LazyLock;

use unicode_normalization::char::decompose_compatible;

static SPELLINGS: LazyLock<HashMap<char, &str>> = LazyLock::new(|| {
    let rows = tables::LETTERS.iter().chain(tables::SYMBOLS);
    rows.flat_map(|&(spelling, sources)| sources.chars().map(move |c| (c, spelling))).collect()
});

/// PostgreSQL's `lower(f_unaccent(text))`, by which HRIDs and match keys are compared.
///
/// Fold a key once: for a few rare capitals, the result can be folded further.
pub(crate) fn case_and_accents(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_ascii() {
            folded.push(c.to_ascii_lowercase());
        } else if is_decomposed(c) && !SPELLINGS.contains_key(&c) {
            decompose_compatible(c, |part| push_plain(part, &mut folded));
        } else {
            push_plain(c, &mut folded);
        }
    }
    folded
}

/// PostgreSQL's `lower(text)`, by which barcodes are compared.
pub(crate) fn case(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.chars().map(lower).collect()
}

/// Whether `c` is not ASCII, yet is unaccented to one of `LIKE`'s `%`, `_` and `\`.
pub(crate) fn like_special(c: char) -> bool {
    matches!(c, '％' | '﹪' | '＿' | '＼' | '﹨' | '∖')
}

fn push_plain(c: char, folded: &mut String) {
    match SPELLINGS.get(&c) {
        Some(spelling) => folded.push_str(spelling),
        None if is_dropped(c) => {}
        None => folded.push(lower(c)),
    }
}

fn is_decomposed(c: char) -> bool {
    let code = u32::from(c);
    let index = tables::DECOMPOSED.partition_point(|&(_, last)| last < code);
    tables::DECOMPOSED.get(index).is_some_and(|&(first, _)| first <= code)
}

/// The general accents and enclosing marks. Vowel signs and points of other scripts stay.
fn is_dropped(c: char) -> bool {
    matches!(u32::from(c), 0x0300..=0x0362 | 0x20DD..=0x20E0 | 0x20E2..=0x20E4)
}

fn lower(c: char) -> char {
    match u32::from(c) {
        // Capitals since Unicode 16, which the database's C library leaves alone.
        0x1C89 | 0xA7CB..=0xA7CE | 0xA7D2 | 0xA7D4 | 0xA7DA | 0xA7DC => c,
        0x10D50..=0x10D65 | 0x16EA0..=0x16EB8 => c,
        // Only `İ` lowers to several characters, and the database keeps the first.
        _ => c.to_lowercase().next().unwrap_or(c),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_lose_case_and_accents() {
        for (text, folded) in [
            ("In-00A_%", "in-00a_%"),
            ("Émile Ångström", "emile angstrom"),
            ("E\u{301}mile", "emile"),
            ("Straße Øl Æble Łódź Þór", "strasse ol aeble lodz thor"),
            ("İı", "ii"),
            ("ΆΣ Ёж", "ασ еж"),
            ("ＡＢ１ ﬁ Ⅻ ½ ©", "ab1 fi xii 1/2 (c)"),
            ("«a»–b\u{ad}", "<<a>>-b-"),
        ] {
            assert_eq!(case_and_accents(text), folded, "{text}");
        }
    }

    #[test]
    fn what_storage_tells_apart_stays_apart() {
        for text in
            ["й", "ǣ", "ǿ", "²", "™", "が", "한", "कु", "שָׁ", "a\u{a0}b", "ς", "\u{1f71}", "𝐀"]
        {
            assert_eq!(case_and_accents(text), text);
        }
    }

    #[test]
    fn barcodes_lose_only_case() {
        for (text, folded) in [
            ("AB-1", "ab-1"),
            ("ÉẞØ", "éßø"),
            ("ΟΔΟΣ", "οδοσ"),
            ("İ", "i"),
            ("\u{a7cb}", "\u{a7cb}"),
        ] {
            assert_eq!(case(text), folded, "{text}");
        }
    }

    #[test]
    fn like_special_names_all_that_fold_to_like_syntax() {
        for c in char::MIN..=char::MAX {
            let folded = case_and_accents(c.encode_utf8(&mut [0; 4]));
            assert_eq!(like_special(c), !c.is_ascii() && folded.contains(['%', '_', '\\']), "{c}");
        }
    }
}
