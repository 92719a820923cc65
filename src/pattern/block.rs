//! The Unicode blocks that `\p{In…}` knows: those that catalogues commonly use.

use super::set::CharSet;

const BLOCKS: &[(&str, char, char)] = &[
    ("Basic Latin", '\u{0000}', '\u{007F}'),
    ("Latin-1 Supplement", '\u{0080}', '\u{00FF}'),
    ("Latin Extended-A", '\u{0100}', '\u{017F}'),
    ("Latin Extended-B", '\u{0180}', '\u{024F}'),
    ("IPA Extensions", '\u{0250}', '\u{02AF}'),
    ("Spacing Modifier Letters", '\u{02B0}', '\u{02FF}'),
    ("Combining Diacritical Marks", '\u{0300}', '\u{036F}'),
    ("Greek", '\u{0370}', '\u{03FF}'),
    ("Cyrillic", '\u{0400}', '\u{04FF}'),
    ("Armenian", '\u{0530}', '\u{058F}'),
    ("Hebrew", '\u{0590}', '\u{05FF}'),
    ("Arabic", '\u{0600}', '\u{06FF}'),
    ("Syriac", '\u{0700}', '\u{074F}'),
    ("Devanagari", '\u{0900}', '\u{097F}'),
    ("Bengali", '\u{0980}', '\u{09FF}'),
    ("Tamil", '\u{0B80}', '\u{0BFF}'),
    ("Thai", '\u{0E00}', '\u{0E7F}'),
    ("Tibetan", '\u{0F00}', '\u{0FFF}'),
    ("Georgian", '\u{10A0}', '\u{10FF}'),
    ("Hangul Jamo", '\u{1100}', '\u{11FF}'),
    ("Ethiopic", '\u{1200}', '\u{137F}'),
    ("Latin Extended Additional", '\u{1E00}', '\u{1EFF}'),
    ("Greek Extended", '\u{1F00}', '\u{1FFF}'),
    ("General Punctuation", '\u{2000}', '\u{206F}'),
    ("Superscripts and Subscripts", '\u{2070}', '\u{209F}'),
    ("Currency Symbols", '\u{20A0}', '\u{20CF}'),
    ("Letterlike Symbols", '\u{2100}', '\u{214F}'),
    ("Number Forms", '\u{2150}', '\u{218F}'),
    ("Mathematical Operators", '\u{2200}', '\u{22FF}'),
    ("CJK Symbols and Punctuation", '\u{3000}', '\u{303F}'),
    ("Hiragana", '\u{3040}', '\u{309F}'),
    ("Katakana", '\u{30A0}', '\u{30FF}'),
    ("CJK Unified Ideographs", '\u{4E00}', '\u{9FFF}'),
    ("Hangul Syllables", '\u{AC00}', '\u{D7AF}'),
    ("Private Use Area", '\u{E000}', '\u{F8FF}'),
    ("Combining Half Marks", '\u{FE20}', '\u{FE2F}'),
    ("Halfwidth and Fullwidth Forms", '\u{FF00}', '\u{FFEF}'),
    ("Specials", '\u{FFF0}', '\u{FFFF}'),
];

/// Java knows a block as `Latin Extended-A`, `LatinExtended-A` or `LATIN_EXTENDED_A`, in any case.
pub(super) fn named(name: &str) -> Option<CharSet> {
    let &(_, first, last) = BLOCKS.iter().find(|(block, ..)| {
        let spellings =
            [(*block).to_owned(), block.replace(' ', ""), block.replace([' ', '-'], "_")];
        spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(name))
    })?;
    Some(CharSet::range(first, last))
}
