//! The elements of XSLT that are supported, with their attributes.

use Role::*;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Instruction,
    Other,
}

/// On any element of XSLT, and with the prefix `xsl` on a literal one.
pub(super) const EVERYWHERE: &str =
    "version exclude-result-prefixes extension-element-prefixes xpath-default-namespace";

/// Instructions of XSLT 2.0. Saxon would run them, so their `xsl:fallback` is no substitute.
pub(super) const LEFT_OUT: [&str; 5] =
    ["document", "namespace", "next-match", "perform-sort", "result-document"];

#[rustfmt::skip]
const ELEMENTS: [(&str, Role, &str); 39] = [
    ("stylesheet", Other, "id"),
    ("transform", Other, "id"),
    ("attribute-set", Other, "name use-attribute-sets"),
    ("decimal-format", Other, "name decimal-separator grouping-separator infinity minus-sign NaN percent per-mille zero-digit digit pattern-separator"),
    ("function", Other, "name as override"),
    ("key", Other, "name match use collation"),
    ("namespace-alias", Other, "stylesheet-prefix result-prefix"),
    ("output", Other, "method indent encoding omit-xml-declaration standalone doctype-public doctype-system cdata-section-elements media-type"),
    ("preserve-space", Other, "elements"),
    ("strip-space", Other, "elements"),
    ("template", Other, "match name priority mode as"),
    ("param", Other, "name select as required"),
    ("with-param", Other, "name select as"),
    ("sort", Other, "select lang data-type order case-order collation stable"),
    ("when", Other, "test"),
    ("otherwise", Other, ""),
    ("matching-substring", Other, ""),
    ("non-matching-substring", Other, ""),
    ("analyze-string", Instruction, "select regex flags"),
    ("apply-imports", Instruction, ""),
    ("apply-templates", Instruction, "select mode"),
    ("attribute", Instruction, "name namespace select separator"),
    ("call-template", Instruction, "name"),
    ("choose", Instruction, ""),
    ("comment", Instruction, "select"),
    ("copy", Instruction, "use-attribute-sets copy-namespaces"),
    ("copy-of", Instruction, "select copy-namespaces"),
    ("element", Instruction, "name namespace use-attribute-sets"),
    ("fallback", Instruction, ""),
    ("for-each", Instruction, "select"),
    ("for-each-group", Instruction, "select group-by group-adjacent group-starting-with group-ending-with collation"),
    ("if", Instruction, "test"),
    ("message", Instruction, "select terminate"),
    ("number", Instruction, "value select level count from format lang letter-value grouping-separator grouping-size"),
    ("processing-instruction", Instruction, "name select"),
    ("sequence", Instruction, "select"),
    ("text", Instruction, "disable-output-escaping"),
    ("value-of", Instruction, "select separator disable-output-escaping"),
    ("variable", Instruction, "name select as"),
];

/// Separated by spaces. `None` if the element is not supported.
pub(super) fn attributes_of(element: &str) -> Option<&'static str> {
    ELEMENTS.iter().find(|(name, ..)| *name == element).map(|(.., attributes)| *attributes)
}

pub(super) fn instructions() -> impl Iterator<Item = &'static str> {
    ELEMENTS.iter().filter(|(_, role, _)| *role == Instruction).map(|(name, ..)| *name)
}
