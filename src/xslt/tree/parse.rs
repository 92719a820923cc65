//! Reads XML into a tree. It expands no entity but XML's own five, and fetches nothing.

use std::borrow::Cow;

use foldhash::HashMap;
use quick_xml::{
    Reader, XmlVersion,
    errors::IllFormedError,
    escape::resolve_predefined_entity,
    events::{BytesRef, Event, attributes::Attributes},
};

use super::{
    build::Builder,
    name::{Name, XML_NAMESPACE, begins_name, is_blank, is_same, is_space, split_name},
    node::{Escaping, Node},
};
use crate::xslt::{
    error::{Error, Result, fail, quoted},
    workspace::Workspace,
};

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Record,
    Whole,
    Stylesheet,
}

struct Parser<'a> {
    space: &'a Workspace,
    purpose: Purpose,
    builder: Builder<'a>,
    has_root: bool,
    /// Prefixes with their namespaces and the depth of their element, the innermost last.
    scope: Vec<(&'a str, &'a str, usize)>,
    /// By their spelling, so that each is checked and kept once.
    names: HashMap<&'a str, &'a Name<'a>>,
    attributes: Vec<(&'a str, &'a str)>,
    /// The place of each element of a stylesheet, with its offset.
    offsets: Vec<(u32, usize)>,
}

/// On which line each element begins.
pub(in crate::xslt) struct Lines(HashMap<u32, u32>);

impl Lines {
    pub(in crate::xslt) fn of(&self, element: Node) -> u32 {
        self.0.get(&element.at).copied().unwrap_or(1)
    }
}

/// Without its comments and processing instructions.
pub(crate) fn parse<'a>(xml: &'a str, space: &'a Workspace) -> Result<Node<'a>> {
    Parser::new(space, Purpose::Record).read(xml)
}

pub(in crate::xslt) fn parse_with_comments<'a>(
    xml: &'a str,
    space: &'a Workspace,
) -> Result<Node<'a>> {
    Parser::new(space, Purpose::Whole).read(xml)
}

pub(in crate::xslt) fn parse_stylesheet<'a>(
    xml: &'a str,
    space: &'a Workspace,
) -> Result<(Node<'a>, Lines)> {
    let mut parser = Parser::new(space, Purpose::Stylesheet);
    let root = parser.read(xml)?;
    let lines = parser.offsets.iter().scan((0, 1), |(counted, line), &(element, offset)| {
        *line += line_ends(&xml.as_bytes()[*counted..offset]);
        *counted = offset;
        Some((element, *line))
    });
    Ok((root, Lines(lines.collect())))
}

fn line_ends(text: &[u8]) -> u32 {
    let is_end = |at: &usize| text[*at] == b'\n' || text.get(at + 1) != Some(&b'\n');
    memchr::memchr2_iter(b'\n', b'\r', text).filter(is_end).count() as u32
}

fn unreadable(error: quick_xml::Error) -> Error {
    match error {
        quick_xml::Error::IllFormed(IllFormedError::UnclosedReference) => {
            Error::mistake("a plain & must be written &amp;")
        }
        other => malformed(other),
    }
}

fn malformed(cause: impl std::fmt::Display) -> Error {
    Error::mistake(cause.to_string().trim_start_matches("ill-formed document: "))
}

impl<'a> Parser<'a> {
    fn new(space: &'a Workspace, purpose: Purpose) -> Self {
        Self {
            space,
            purpose,
            builder: Builder::new(space),
            has_root: false,
            scope: Vec::new(),
            names: HashMap::default(),
            attributes: Vec::new(),
            offsets: Vec::new(),
        }
    }

    fn read(&mut self, xml: &'a str) -> Result<Node<'a>> {
        // The reader would skip one without counting it.
        let mut reader = Reader::from_str(xml.trim_start_matches('\u{feff}'));
        let skipped = xml.len() - reader.get_ref().len();
        self.builder.start_document()?;
        loop {
            let start = skipped + reader.buffer_position() as usize;
            let event = reader.read_event();
            let source =
                xml.get(start..skipped + reader.buffer_position() as usize).unwrap_or_default();
            let line = || 1 + line_ends(xml.as_bytes().get(..start).unwrap_or_default());
            let is_end = matches!(event, Ok(Event::Eof));
            (event.map_err(unreadable).and_then(|event| self.take(event, source, start)))
                .map_err(|error| error.at(line()))?;
            if is_end {
                self.builder.end();
                return self.builder.finish();
            }
        }
    }

    #[inline]
    fn take(&mut self, event: Event<'a>, source: &'a str, offset: usize) -> Result<()> {
        let is_outside = self.builder.depth() == 1;
        let within =
            |end: usize| source.get(1..source.len().saturating_sub(end)).unwrap_or_default();
        match event {
            Event::Start(_) => self.start(within(1), offset),
            Event::Empty(_) => self.start(within(2), offset).map(|()| self.end()),
            Event::End(_) => {
                self.end();
                Ok(())
            }
            Event::Text(_) if is_outside && is_blank(source) => Ok(()),
            Event::Text(_) | Event::CData(_) | Event::GeneralRef(_) if is_outside => {
                fail!("the text {} stands outside any element", quoted(source.trim()))
            }
            Event::Text(text) => {
                self.builder.text(self.kept(text.xml10_content())?, Escaping::Usual)
            }
            Event::CData(text) => {
                self.builder.text(self.kept(text.xml10_content())?, Escaping::Usual)
            }
            Event::GeneralRef(name) => self.builder.text(self.referenced(&name)?, Escaping::Usual),
            Event::Comment(text) if self.purpose == Purpose::Whole => {
                self.builder.comment(self.kept(text.xml10_content())?)
            }
            Event::PI(own) if self.purpose == Purpose::Whole => {
                let text = own.content().trim_start_matches(is_space).replace("\r\n", "\n");
                self.builder
                    .instruction(self.space.keep_text(own.target())?, self.space.keep_text(&text)?)
            }
            // Its entities and default attributes would be missing.
            Event::DocType(_) if self.purpose == Purpose::Stylesheet => {
                Err(Error::unsupported("a DOCTYPE in a stylesheet"))
            }
            Event::Eof if !is_outside => fail!("it ends before all its elements are closed"),
            Event::Eof if !self.has_root => fail!("it has no element"),
            _ => Ok(()),
        }
    }

    #[inline]
    fn kept(&self, text: Cow<'a, str>) -> Result<&'a str> {
        match text {
            Cow::Borrowed(text) => Ok(text),
            Cow::Owned(text) => self.space.keep_text(&text),
        }
    }

    fn referenced(&self, name: &BytesRef) -> Result<&'a str> {
        match (name.resolve_char_ref().map_err(malformed)?, resolve_predefined_entity(name)) {
            (Some(c), _) => self.space.keep_text(c.encode_utf8(&mut [0; 4])),
            (_, Some(text)) => Ok(text),
            _ => fail!(
                "the entity {} is not expanded. Write the character itself, or its number",
                quoted(&format!("&{};", &**name))
            ),
        }
    }

    /// `tag` is without its brackets.
    fn start(&mut self, tag: &'a str, offset: usize) -> Result<()> {
        let name = &tag[..tag.bytes().position(|byte| is_space(byte.into())).unwrap_or(tag.len())];
        if !name.starts_with(begins_name) {
            fail!("a plain < must be written &lt;");
        }
        let depth = self.builder.depth();
        if depth == 1 && std::mem::replace(&mut self.has_root, true) {
            fail!("{} is a second root element", quoted(name));
        }
        let outer_scope = self.scope.len();
        self.attributes.clear();
        for attribute in Attributes::new(tag, name.len()).with_checks(false) {
            let attribute = attribute.map_err(|error| malformed(error).within(quoted(name)))?;
            let key = attribute.key.0;
            if attribute.value.bytes().any(|byte| byte == b'<') {
                fail!("the attribute {} has a <, which must be written &lt;", quoted(key));
            }
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = self.kept(value.map_err(|error| malformed(error).within(quoted(key)))?)?;
            match key.strip_prefix("xmlns") {
                Some("") => self.scope.push(("", value, depth)),
                Some(rest) if rest.starts_with(':') => {
                    self.scope.push((split_name(key)?.1, value, depth))
                }
                _ => self.attributes.push((key, value)),
            }
        }
        let name = self.name(name, self.uri("").unwrap_or_default())?;
        self.builder.start_element(name)?;
        if self.purpose == Purpose::Stylesheet {
            self.offsets.push((self.builder.place(), offset));
        }
        for &(prefix, uri, _) in &self.scope[outer_scope..] {
            self.builder.namespace(prefix, uri)?;
        }
        for at in 0..self.attributes.len() {
            let (key, value) = self.attributes[at];
            let key = self.name(key, "")?;
            if self.builder.attribute(key, value)? {
                fail!("<{name}> has the attribute {key} twice");
            }
        }
        Ok(())
    }

    fn end(&mut self) {
        self.builder.end();
        while self.scope.pop_if(|(.., depth)| *depth >= self.builder.depth()).is_some() {}
    }

    #[inline]
    fn uri(&self, prefix: &str) -> Option<&'a str> {
        let declared = self.scope.iter().rfind(|(own, ..)| is_same(own, prefix));
        declared.map(|(_, uri, _)| *uri).or((prefix == "xml").then_some(XML_NAMESPACE))
    }

    fn name(&mut self, text: &'a str, default: &'a str) -> Result<&'a Name<'a>> {
        self.space.work(1 + self.scope.len())?;
        let known = self.names.get(text).copied();
        let (prefix, local) = match known {
            Some(name) => (name.prefix(), name.local()),
            None => split_name(text)?,
        };
        let uri = match self.uri(prefix) {
            _ if prefix.is_empty() => default,
            Some(uri) if !uri.is_empty() => uri,
            _ => fail!("the prefix of {} is not declared", quoted(text)),
        };
        if let Some(name) = known.filter(|own| is_same(own.uri(), uri)) {
            return Ok(name);
        }
        let name = self.space.keep(Name::new(prefix, local, uri))?;
        self.names.insert(text, name);
        Ok(name)
    }
}
