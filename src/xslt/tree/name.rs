//! Names of nodes, variables and the like, and the namespaces that their prefixes stand for.

use std::{
    borrow::Cow,
    fmt,
    hash::{Hash, Hasher},
    sync::Arc,
};

use xxhash_rust::xxh3::xxh3_64;

use super::Kind;
use crate::xslt::error::{Result, fail, quoted};

pub(in crate::xslt) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";
pub(super) static NO_NAME: Name = Name::unhashed("");

/// Two are equal whatever their prefixes.
#[derive(Clone, Debug)]
pub(crate) struct Name<'a> {
    /// Tells nearly all different names apart at once, with no table for threads to share.
    fingerprint: u64,
    prefix: Cow<'a, str>,
    local: Cow<'a, str>,
    uri: Cow<'a, str>,
}

/// A name in a stylesheet.
pub(in crate::xslt) type OwnedName = Name<'static>;

impl<'a> Name<'a> {
    const fn unhashed(local: &'a str) -> Self {
        let none = Cow::Borrowed("");
        Self { fingerprint: 0, prefix: none, local: Cow::Borrowed(local), uri: Cow::Borrowed("") }
    }

    pub(in crate::xslt) fn new(prefix: &'a str, local: &'a str, uri: &'a str) -> Self {
        let prefix = if uri.is_empty() { "" } else { prefix };
        let fingerprint = xxh3_64(local.as_bytes()) ^ uri.len() as u64;
        Self { fingerprint, prefix: prefix.into(), local: local.into(), uri: uri.into() }
    }

    pub(in crate::xslt) fn to_owned(&self) -> OwnedName {
        let [prefix, local, uri] =
            [self.prefix(), self.local(), self.uri()].map(|part| part.to_owned().into());
        Name { fingerprint: self.fingerprint, prefix, local, uri }
    }

    pub(crate) fn prefix(&self) -> &str {
        &self.prefix
    }

    pub(crate) fn local(&self) -> &str {
        &self.local
    }

    pub(crate) fn uri(&self) -> &str {
        &self.uri
    }

    #[inline]
    pub(in crate::xslt) fn is(&self, uri: &str, local: &str) -> bool {
        is_same(self.uri(), uri) && is_same(self.local(), local)
    }
}

impl PartialEq for Name<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
            && is_same(&self.local, &other.local)
            && is_same(&self.uri, &other.uri)
    }
}

impl Eq for Name<'_> {}

impl Hash for Name<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.fingerprint);
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.prefix() {
            "" => f.write_str(self.local()),
            prefix => write!(f, "{prefix}:{}", self.local()),
        }
    }
}

/// Names and codes are so short that a call of `memcmp` would cost more than comparing them.
#[inline]
pub(super) fn is_same(left: &str, right: &str) -> bool {
    left.len() == right.len()
        && match left.len() {
            0..=12 => left.bytes().zip(right.bytes()).all(|(left, right)| left == right),
            _ => left == right,
        }
}

#[inline]
pub(in crate::xslt) fn is_among(text: &str, texts: &[Box<str>]) -> bool {
    texts.iter().any(|own| is_same(own, text))
}

/// The prefixes that are declared at a place of a stylesheet.
#[derive(Clone, Debug, Default, PartialEq)]
pub(in crate::xslt) struct Namespaces(Arc<[(Box<str>, Box<str>)]>);

impl Namespaces {
    pub(in crate::xslt) fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(prefix, uri)| (&**prefix, &**uri))
    }

    pub(in crate::xslt) fn uri(&self, prefix: &str) -> Result<&str> {
        match self.iter().find(|(own, _)| *own == prefix) {
            Some((_, uri)) => Ok(uri),
            None if prefix.is_empty() => Ok(""),
            None if prefix == "xml" => Ok(XML_NAMESPACE),
            None => fail!("the prefix {prefix} is not declared"),
        }
    }

    /// `default` is the namespace of a name without a prefix.
    pub(in crate::xslt) fn resolve<'a>(
        &'a self,
        text: &'a str,
        default: &'a str,
    ) -> Result<Name<'a>> {
        let (prefix, local) = split_name(trim(text))?;
        Ok(Name::new(prefix, local, if prefix.is_empty() { default } else { self.uri(prefix)? }))
    }

    /// As `xsl:element` and `xsl:attribute` give it.
    pub(in crate::xslt) fn name_for<'a>(
        &'a self,
        kind: Kind,
        text: &'a str,
        uri: Option<&'a str>,
    ) -> Result<Name<'a>> {
        let (prefix, local) = split_name(trim(text))?;
        let name = match uri {
            Some(XML_NAMESPACE) => Name::new("xml", local, XML_NAMESPACE),
            Some(uri) if matches!(prefix, "xml" | "xmlns") => Name::new("", local, uri),
            Some(uri) => Name::new(prefix, local, uri),
            None => self.resolve(text, if kind == Kind::Element { self.uri("")? } else { "" })?,
        };
        if (kind == Kind::Attribute && name.is("", "xmlns"))
            || name.uri() == "http://www.w3.org/2000/xmlns/"
        {
            fail!("a namespace cannot be declared as an attribute");
        }
        Ok(name)
    }
}

impl<'a> FromIterator<(&'a str, &'a str)> for Namespaces {
    fn from_iter<I: IntoIterator<Item = (&'a str, &'a str)>>(all: I) -> Self {
        Self(all.into_iter().map(|(prefix, uri)| (prefix.into(), uri.into())).collect())
    }
}

/// Into its prefix, which may be empty, and its local part.
pub(in crate::xslt) fn split_name(text: &str) -> Result<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) if is_simple_name(prefix) && is_simple_name(local) => {
            Ok((prefix, local))
        }
        None if is_simple_name(text) => Ok(("", text)),
        _ => fail!("{} is not a valid name", quoted(text)),
    }
}

pub(in crate::xslt) fn is_simple_name(text: &str) -> bool {
    text.starts_with(begins_name) && text.chars().all(continues_name)
}

pub(in crate::xslt) const NAME_STARTS: [(char, char); 15] = [
    ('a', 'z'),
    ('A', 'Z'),
    ('_', '_'),
    ('\u{c0}', '\u{d6}'),
    ('\u{d8}', '\u{f6}'),
    ('\u{f8}', '\u{2ff}'),
    ('\u{370}', '\u{37d}'),
    ('\u{37f}', '\u{1fff}'),
    ('\u{200c}', '\u{200d}'),
    ('\u{2070}', '\u{218f}'),
    ('\u{2c00}', '\u{2fef}'),
    ('\u{3001}', '\u{d7ff}'),
    ('\u{f900}', '\u{fdcf}'),
    ('\u{fdf0}', '\u{fffd}'),
    ('\u{10000}', '\u{effff}'),
];
pub(in crate::xslt) const LATER_IN_NAMES: [(char, char); 5] = [
    ('-', '.'),
    ('0', '9'),
    ('\u{b7}', '\u{b7}'),
    ('\u{300}', '\u{36f}'),
    ('\u{203f}', '\u{2040}'),
];

pub(in crate::xslt) fn begins_name(c: char) -> bool {
    NAME_STARTS.iter().any(|&(first, last)| (first..=last).contains(&c))
}

pub(in crate::xslt) fn continues_name(c: char) -> bool {
    begins_name(c) || LATER_IN_NAMES.iter().any(|&(first, last)| (first..=last).contains(&c))
}

pub(in crate::xslt) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

pub(in crate::xslt) fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| is_space(byte.into()))
}

pub(in crate::xslt) fn trim(text: &str) -> &str {
    text.trim_matches(is_space)
}

pub(in crate::xslt) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}
