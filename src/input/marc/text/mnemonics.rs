//! The names in braces by which a `.mrk` file spells MARC-8, such as `{acute}e` or `{eacute}`.

use std::borrow::Cow;

use super::{Charset, Decoder, ESC, escapes, marc8};

/// A code, and the names of it and the next ones.
const NAMES: [(u8, &str); 12] = [
    (ESC, "esc"),
    (b'$', "dollar"),
    (b'\\', "bsol"),
    (b'{', "lcub verbar rcub"),
    (0x8d, "joiner nonjoin"),
    (
        0xa1,
        "Lstrok Ostrok Dstrok THORN AElig OElig softsign middot flat reg plusmn Ohorn Uhorn mlrhring",
    ),
    (0xb0, "mllhring lstrok ostrok dstrok thorn aelig oelig hardsign inodot pound eth"),
    (0xbc, "ohorn uhorn"),
    (0xc0, "deg scriptl phono copy sharp iquest iexcl szlig euro"),
    (
        0xe0,
        "hooka grave acute circ tilde macr breve dot uml caron ring llig rlig rcommaa dblac candra",
    ),
    (0xf0, "cedil ogon dotb dbldotb ringb dblunder under commab rcedil breveb ldbltil rdbltil"),
    (0xfe, "commaa"),
];
const FIRST_MARK: u8 = 0xe0;
const LONGEST_NAME: usize = 12;

/// Decodes a text of a record in any charset, with its mnemonics.
pub(in crate::input::marc) fn decode<'a>(bytes: &'a [u8], decoder: &mut Decoder) -> Cow<'a, str> {
    if !bytes.contains(&b'{') {
        return decoder.decode(bytes);
    }
    let unicode = (decoder.charset != Charset::Marc8).then(|| decoder.decode(bytes));
    let (mut spelt, mut rest) = (Vec::new(), unicode.as_deref().map_or(bytes, str::as_bytes));
    while let Some(&first) = rest.first() {
        let wide = unicode.as_ref().and_then(|_| rest[..rest.len().min(4)].utf8_chunks().next());
        let wide = wide.and_then(|own| own.valid().chars().next()).filter(|c| !c.is_ascii());
        let length =
            match (wide.map(|c| (c, c.len_utf8())).or(escapes::marcedit(rest)), name_at(rest)) {
                // So that marks before it, and the text around it, take one road.
                (Some((c, length)), _) => {
                    spelt.extend(format!("{{u{:04X}}}", u32::from(c)).bytes());
                    length
                }
                (None, Some(name)) => {
                    match meaning(name) {
                        Some(bytes) => spelt.extend(bytes),
                        None => {
                            spelt.extend(&rest[..name.len() + 2]);
                            if escapes::sierra(rest).is_none() {
                                decoder.doubt = Some(format!(
                                    "{{{name}}} is no known mnemonic, and stays in the text"
                                ));
                            }
                        }
                    }
                    name.len() + 2
                }
                (None, None) => {
                    spelt.push(first);
                    1
                }
            };
        rest = &rest[length..];
    }
    let charset = std::mem::replace(&mut decoder.charset, Charset::Marc8);
    let mut text = Cow::from(decoder.decode(&spelt).into_owned());
    decoder.charset = charset;
    escapes::resolve_sierra(&mut text);
    text
}

/// Whether a record spells escapes or letters of MARC-8, so that it is in that as a whole.
pub(in crate::input::marc) fn are_marc8(record: &[u8]) -> bool {
    let spelt = memchr::memchr_iter(b'{', record).filter_map(|at| meaning(name_at(&record[at..])?));
    record.is_ascii()
        && (spelt.flatten().any(|byte| byte == ESC || !byte.is_ascii())
            || marc8::has_escapes(record))
}

fn name_at(bytes: &[u8]) -> Option<&str> {
    let rest = bytes.strip_prefix(b"{")?;
    let length =
        rest.iter().take(LONGEST_NAME).take_while(|own| own.is_ascii_alphanumeric()).count();
    str::from_utf8(&rest[..length]).ok().filter(|_| length > 1 && rest.get(length) == Some(&b'}'))
}

fn meaning(name: &str) -> Option<Vec<u8>> {
    let code = |name: &str| {
        let name = match name {
            "Oslash" => "Ostrok",
            "oslash" => "ostrok",
            "ayn" => "mllhring",
            "alif" => "mlrhring",
            other => other,
        };
        NAMES.iter().find_map(|(first, names)| {
            (*first..=u8::MAX)
                .zip(names.split(' '))
                .find_map(|(code, own)| (own == name).then_some(code))
        })
    };
    let in_hexadecimal = || {
        u8::from_str_radix(name, 16)
            .ok()
            .filter(|own| name.len() == 2 && (*own == ESC || *own > 0x87))
    };
    let accented = || {
        let (letter, mark) = name.split_at(1);
        Some([&[code(mark).filter(|own| *own >= FIRST_MARK)?], letter.as_bytes()].concat())
    };
    code(name).or_else(in_hexadecimal).map(|byte| vec![byte]).or_else(accented)
}
