//! From the bytes of a record to Unicode: UTF-8, MARC-8 or a code page, and never a silent guess.

mod escapes;
mod evidence;
mod marc8;
pub(super) mod mnemonics;
mod table;

use std::{borrow::Cow, str::Utf8Error, sync::LazyLock};

use encoding_rs::Encoding;
use memchr::memmem::Finder;

use self::evidence::Verdict;
pub(super) use self::{escapes::resolve_sierra, evidence::Evidence};

const ESC: u8 = 0x1b;

/// What the user says of records that are not in UTF-8.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Legacy {
    #[default]
    Unknown,
    Marc8,
    CodePage(&'static Encoding),
}

impl Legacy {
    pub(crate) fn code_page(self) -> Option<&'static Encoding> {
        match self {
            Self::CodePage(page) => Some(page),
            Self::Unknown | Self::Marc8 => None,
        }
    }
}

/// All that is known of a file's encoding, before a record is looked at.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Presumption {
    pub(super) legacy: Legacy,
    /// From the start of the file.
    pub(super) evidence: Evidence,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Charset {
    Utf8,
    Marc8,
    CodePage(&'static Encoding),
}

/// Decodes the texts of one record.
pub(super) struct Decoder {
    pub(super) charset: Charset,
    /// Why the result may be wrong.
    pub(super) doubt: Option<String>,
}

impl Decoder {
    /// The leader is often wrong about the encoding, so the bytes decide.
    pub(super) fn choose(
        record: &[u8],
        as_utf8: Result<&str, Utf8Error>,
        presumption: Presumption,
    ) -> Result<Self, String> {
        let sure = |charset| Ok(Self { charset, doubt: None });
        let doubtful = |charset, doubt: &str| Ok(Self { charset, doubt: Some(doubt.to_owned()) });
        let has_escapes = marc8::has_escapes(record);
        let broken_at = match as_utf8 {
            Ok(_) if !has_escapes => return sure(Charset::Utf8),
            Ok(text) if text.is_ascii() => return sure(Charset::Marc8),
            Ok(_) => {
                let doubt = "it is in UTF-8, but has MARC-8 escapes too, which stay in the text";
                return doubtful(Charset::Utf8, doubt);
            }
            Err(error) => error.valid_up_to(),
        };
        if has_escapes || presumption.legacy == Legacy::Marc8 {
            return sure(Charset::Marc8);
        }
        let near = || excerpt(record, broken_at);
        match (Evidence::of(record).verdict(presumption.evidence), presumption.legacy) {
            // The flag was meant for the odd records among those in MARC-8.
            (Verdict::Marc8, Legacy::CodePage(page)) if presumption.evidence.is_for_marc8() => {
                let doubt =
                    format!("it was read as MARC-8, like most of its file, not as {}", page.name());
                doubtful(Charset::Marc8, &doubt)
            }
            (_, Legacy::CodePage(page)) if !(is_broken_utf8(record) && page.is_single_byte()) => {
                sure(Charset::CodePage(page))
            }
            _ if is_broken_utf8(record) => {
                Err(format!("it is in UTF-8, but has bytes that are not, as in \"{}\"", near()))
            }
            (Verdict::Marc8, _) => sure(Charset::Marc8),
            (Verdict::Either, _) => doubtful(
                Charset::Marc8,
                &format!(
                    "\"{}\" was read as MARC-8, but could be Latin-1. If its letters are wrong, add --encoding windows-1252",
                    near()
                ),
            ),
            (Verdict::CodePage, _) => Err(format!(
                "it looks like Latin-1 or another code page, not MARC-8 or UTF-8. Name that with --encoding, as in \
                 --encoding windows-1252, or insist with --encoding marc-8. It has \"{}\"",
                near()
            )),
        }
    }

    pub(super) fn decode<'a>(&mut self, bytes: &'a [u8]) -> Cow<'a, str> {
        let (text, is_damaged) = match self.charset {
            // Only a length that ends within a character makes a part of valid UTF-8 invalid.
            Charset::Utf8 => str::from_utf8(bytes).map_or_else(
                |_| (String::from_utf8_lossy(bytes), true),
                |text| (text.into(), false),
            ),
            Charset::Marc8 => marc8::decode(bytes),
            Charset::CodePage(page) => page.decode_without_bom_handling(bytes),
        };
        if is_damaged {
            let name = match self.charset {
                Charset::Utf8 => "UTF-8",
                Charset::Marc8 => "MARC-8",
                Charset::CodePage(page) => page.name(),
            };
            let start = &text[..text.floor_char_boundary(80)];
            self.doubt = Some(format!(
                "its {name} is broken, so {start:?} is a guess. If the file has another encoding, name it with --encoding"
            ));
        }
        text
    }
}

/// What a wrong conversion has left in a record that is valid now.
pub(super) fn earlier_damage(record: &[u8], is_xml: bool) -> Option<&'static str> {
    // `Ã`, and the start of a character from U+0080 to U+00BF.
    static TWICE_ENCODED: LazyLock<Finder> = LazyLock::new(|| Finder::new(b"\xc3\x83\xc2"));
    match () {
        () if TWICE_ENCODED.find(record).is_some() => {
            Some("it seems to have been converted to UTF-8 twice, as when ü has become Ã¼")
        }
        () if is_xml && marc8::has_escapes(record) => {
            Some("it has MARC-8 escapes, which stay in the text")
        }
        () => None,
    }
}

/// Other encodings form a valid sequence only by rare accident.
fn is_broken_utf8(record: &[u8]) -> bool {
    let valid = record.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let invalid = record.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty());
    let valid = valid.filter(|c| !c.is_ascii()).count();
    valid > 0 && valid >= invalid.count()
}

/// The text around a byte, with what is not ASCII in hexadecimal.
fn excerpt(record: &[u8], at: usize) -> String {
    const REACH: usize = 15;
    let is_text = |byte: &&u8| !byte.is_ascii_control();
    let before = record[..at].iter().rev().take(REACH).take_while(is_text).count();
    let after = record[at..].iter().take(REACH).take_while(is_text).count();
    let skips_code = usize::from(before > 0 && record[..at - before].ends_with(b"\x1f"));
    record[at - before + skips_code..at + after].escape_ascii().to_string()
}
