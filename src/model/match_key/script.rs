//! Titles in other scripts than Latin, of which the key keeps nothing.

use icu_properties::{
    CodePointMapData,
    props::{GeneralCategory, GeneralCategoryGroup, Script},
};
use unicode_normalization::UnicodeNormalization;

pub(crate) fn has_other_script(title: &str) -> bool {
    let scripts = CodePointMapData::<Script>::new();
    let mut letters = title.chars().filter(|c| !c.is_ascii() && c.is_alphabetic());
    letters.any(|c| !matches!(scripts.get(c), Script::Latin | Script::Common | Script::Inherited))
}

/// A title without its spacing, punctuation, case and Unicode form.
pub(crate) fn essence(title: &str) -> String {
    let categories = CodePointMapData::<GeneralCategory>::new();
    let is_kept =
        |c: &char| c.is_alphanumeric() || GeneralCategoryGroup::Mark.contains(categories.get(*c));
    // By way of upper case, so that both forms of the Greek sigma come out alike.
    title.nfkd().filter(is_kept).flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}
