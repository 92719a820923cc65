//! A MARC record in Unicode, whichever syntax it came in.

use std::{borrow::Cow, fmt};

use super::spares::Spares;

pub(super) const LEADER_LENGTH: usize = 24;

thread_local! {
    pub(super) static SUBFIELDS: Spares<Subfield<'static>> = const { Spares::new() };
}

/// Its text is borrowed from the file wherever it needed no decoding.
#[derive(Debug, Default)]
pub(crate) struct Record<'a> {
    pub(super) leader: Cow<'a, str>,
    pub(super) controls: Vec<(Tag, Cow<'a, str>)>,
    pub(super) fields: Vec<Field<'a>>,
}

#[derive(Clone, Debug)]
pub(super) struct Field<'a> {
    pub(super) tag: Tag,
    pub(super) indicators: [char; 2],
    pub(super) subfields: Vec<Subfield<'a>>,
}

#[derive(Clone, Debug)]
pub(super) struct Subfield<'a> {
    pub(super) code: char,
    pub(super) text: Cow<'a, str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Tag(pub(super) [u8; 3]);

impl Tag {
    pub(super) const LEADER: Self = Self(*b"LDR");
    pub(super) const CONTROL_NUMBER: Self = Self(*b"001");
    pub(super) const TITLE: Self = Self(*b"245");

    pub(super) fn new(text: impl AsRef<[u8]>) -> Option<Self> {
        text.as_ref().try_into().ok().map(Self)
    }

    pub(super) fn number(self) -> Option<usize> {
        let [a, b, c] = self.0.map(|own| usize::from(own.wrapping_sub(b'0')));
        (a < 10 && b < 10 && c < 10).then(|| 100 * a + 10 * b + c)
    }

    pub(super) fn is_control(self) -> bool {
        matches!(self.0, [b'0', b'0', b'0'..=b'9'])
    }
}

impl fmt::Display for Tag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.escape_ascii().fmt(f)
    }
}

impl<'a> Record<'a> {
    /// Rules count positions in it, so a short one is filled up.
    pub(super) fn set_leader(&mut self, leader: Cow<'a, str>) {
        self.leader = match leader.len() {
            LEADER_LENGTH.. => leader,
            _ => format!("{leader:LEADER_LENGTH$}").into(),
        };
    }

    /// Of two control numbers, the last counts.
    pub(super) fn add_control(&mut self, tag: Tag, text: Cow<'a, str>) {
        if tag == Tag::CONTROL_NUMBER {
            self.controls.retain(|(own, _)| *own != tag);
        }
        self.controls.push((tag, text));
    }

    pub(super) fn control(&self, tag: Tag) -> Option<&str> {
        self.controls.iter().find(|(own, _)| *own == tag).map(|(_, text)| &**text)
    }

    pub(super) fn fields_of(&self, tag: Tag) -> impl Iterator<Item = &Field<'a>> {
        self.fields.iter().filter(move |field| field.tag == tag)
    }

    pub(super) fn is_deleted(&self) -> bool {
        self.leader.chars().nth(5) == Some('d')
    }

    /// What it is, if it describes no title.
    pub(super) fn other_kind(&self) -> Option<&'static str> {
        Some(match self.leader.chars().nth(6)? {
            'z' => "an authority record",
            'u' | 'v' | 'x' | 'y' => "a holdings record",
            'w' => "a classification record",
            'q' => "a community information record",
            _ => return None,
        })
    }

    pub(super) fn into_owned(self) -> Record<'static> {
        let control = |(tag, text): (Tag, Cow<str>)| (tag, text.into_owned().into());
        Record {
            leader: self.leader.into_owned().into(),
            controls: self.controls.into_iter().map(control).collect(),
            fields: self.fields.into_iter().map(Field::into_owned).collect(),
        }
    }

    pub(super) fn recycle(self) {
        SUBFIELDS.with(|spares| spares.keep(self.fields.into_iter().map(|own| own.subfields)));
    }

    pub(super) fn texts_mut(&mut self) -> impl Iterator<Item = &mut Cow<'a, str>> {
        let subfields = self.fields.iter_mut().flat_map(|field| &mut field.subfields);
        self.controls.iter_mut().map(|(_, text)| text).chain(subfields.map(|own| &mut own.text))
    }
}

impl Field<'_> {
    pub(super) fn into_owned(self) -> Field<'static> {
        let own = |Subfield { code, text }| Subfield { code, text: Cow::into_owned(text).into() };
        let subfields = self.subfields.into_iter().map(own).collect();
        Field { tag: self.tag, indicators: self.indicators, subfields }
    }

    pub(super) fn all(&self, code: char) -> impl Iterator<Item = &str> {
        self.subfields.iter().filter(move |own| own.code == code).map(|own| &*own.text)
    }

    /// The first that is not blank, trimmed.
    pub(super) fn first(&self, code: char) -> Option<&str> {
        self.all(code).map(str::trim).find(|text| !text.is_empty())
    }
}
