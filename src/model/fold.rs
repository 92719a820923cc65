//! The two ways in which FOLIO's storage folds a key before comparing it.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// PostgreSQL's `lower(f_unaccent(text))`, by which HRIDs and match keys are compared.
pub(crate) fn case_and_accents(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    text.nfd().filter(|&c| !is_combining_mark(c)).map(lower).collect()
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

fn lower(c: char) -> char {
    c.to_lowercase().next().unwrap_or(c)
}
