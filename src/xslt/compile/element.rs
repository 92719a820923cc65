//! An element of a stylesheet, with all that it inherits from those around it.

use std::rc::Rc;

use super::vocabulary::{EVERYWHERE, LEFT_OUT, attributes_of};
use crate::xslt::{
    XSLT_NAMESPACE,
    error::{Error, Result, choose, fail, quoted},
    functions::check_collation,
    tree::{Kind, Lines, Node, OwnedName, XML_NAMESPACE, is_blank, trim, words},
    value::{Number, Version},
    workspace::Workspace,
    xpath::Context,
};

const DEEPEST: usize = 200;
/// Its attributes change what Saxon does. Those of other namespaces are notes.
const SAXON_NAMESPACE: &str = "http://saxon.sf.net/";

#[derive(Clone)]
pub(super) struct Element<'s> {
    pub(super) node: Node<'s>,
    pub(super) line: u32,
    pub(super) context: Context,
    /// Namespaces that literal elements do not pass on to the result.
    pub(super) excluded: Rc<Vec<&'s str>>,
    extensions: Rc<Vec<&'s str>>,
    keeps_blanks: bool,
    depth: usize,
    lines: &'s Lines,
    space: &'s Workspace,
}

pub(super) enum Child<'s> {
    /// With the line of its element.
    Text(u32, &'s str),
    Element(Element<'s>),
}

impl<'s> Element<'s> {
    pub(super) fn root(document: Node<'s>, lines: &'s Lines, space: &'s Workspace) -> Result<Self> {
        let context = Context {
            namespaces: Default::default(),
            default_namespace: "".into(),
            version: Version::Two,
        };
        let (excluded, extensions) = (vec![XSLT_NAMESPACE].into(), Rc::default());
        let around = Self {
            node: document,
            line: 1,
            context,
            excluded,
            extensions,
            keeps_blanks: false,
            depth: 0,
            lines,
            space,
        };
        around.enter(document.child_elements().next().unwrap_or(document))
    }

    fn enter(&self, node: Node<'s>) -> Result<Self> {
        let mut own =
            Self { node, line: self.lines.of(node), depth: self.depth + 1, ..self.clone() };
        own.take_settings().map_err(|error| error.at(own.line))?;
        Ok(own)
    }

    fn take_settings(&mut self) -> Result<()> {
        if self.depth > DEEPEST {
            return Err(Error::stopped("elements are nested more than 200 deep"));
        }
        if self.node.declares_namespaces() {
            self.context.namespaces = self
                .node
                .namespaces()
                .iter()
                .map(|own| (own.name().local(), own.own_text()))
                .collect();
        }
        if let Some(wish) = self.node.attribute_in(XML_NAMESPACE, "space") {
            self.keeps_blanks = wish == "preserve";
        }
        if let Some(text) = self.standard("version").filter(|_| !self.is("output")) {
            let Some(version) = Number::parse_decimal(text) else {
                fail!("the version {} is no number", quoted(text))
            };
            self.context.version =
                if version.to_double() < 2.0 { Version::One } else { Version::Two };
        }
        if let Some(uri) = self.standard("xpath-default-namespace") {
            self.context.default_namespace = trim(uri).into();
        }
        for list in ["exclude-result-prefixes", "extension-element-prefixes"] {
            for uri in self.namespaces_in(list)? {
                Rc::make_mut(&mut self.excluded).push(uri);
                if list == "extension-element-prefixes" {
                    Rc::make_mut(&mut self.extensions).push(uri);
                }
            }
        }
        Ok(())
    }

    fn namespaces_in(&self, list: &str) -> Result<Vec<&'s str>> {
        let Some(text) = self.standard(list) else { return Ok(Vec::new()) };
        let declared = self.node.namespaces();
        if trim(text) == "#all" {
            return Ok(declared.into_iter().map(Node::own_text).collect());
        }
        let uri = |word: &str| {
            let prefix = if word == "#default" { "" } else { word };
            match declared.iter().find(|own| own.name().local() == prefix) {
                Some(declaration) => Ok(declaration.own_text()),
                None if word == "xml" => Ok(XML_NAMESPACE),
                None => fail!("{list} has {word}, which is not declared"),
            }
        };
        words(text).map(uri).collect()
    }

    /// Its local name, if it is one of XSLT.
    pub(super) fn xslt_name(&self) -> Option<&'s str> {
        Some(self.node.name()).filter(|name| name.uri() == XSLT_NAMESPACE).map(|name| name.local())
    }

    pub(super) fn is(&self, xslt_name: &str) -> bool {
        self.xslt_name() == Some(xslt_name)
    }

    pub(super) fn is_literal(&self) -> bool {
        self.xslt_name().is_none() && !self.extensions.contains(&self.node.name().uri())
    }

    /// An extension, or an instruction of a later XSLT.
    pub(super) fn is_unknown(&self) -> bool {
        let is_known = |name| attributes_of(name).is_some() || LEFT_OUT.contains(&name);
        !self.is_literal() && !self.xslt_name().is_some_and(is_known)
    }

    /// Compiles it by `compile` once its name and attributes are checked. Errors get its line.
    pub(super) fn checked<T>(&self, compile: impl FnOnce() -> Result<T>) -> Result<T> {
        self.check().and_then(|()| compile()).map_err(|error| error.at(self.line))
    }

    fn check(&self) -> Result<()> {
        self.space.check_time()?;
        let name = self.node.name();
        let (known, namespace) = match self.xslt_name().and_then(attributes_of) {
            Some(known) => (known, ""),
            None if self.is_literal() => ("use-attribute-sets", XSLT_NAMESPACE),
            None => return Err(Error::unsupported(name)),
        };
        let is_unknown = |own: &Node| match own.name().uri() {
            uri if uri == namespace => {
                !words(known).chain(words(EVERYWHERE)).any(|known| known == own.name().local())
            }
            uri => uri == XSLT_NAMESPACE || (uri == SAXON_NAMESPACE && !self.is_literal()),
        };
        match (self.node.attributes().find(is_unknown), self.attribute("collation")) {
            (Some(own), _) => {
                Err(Error::unsupported(format_args!("the attribute {} of {name}", own.name())))
            }
            (None, Some(uri)) if !self.is_literal() => check_collation(Some(trim(uri))),
            _ => Ok(()),
        }
    }

    pub(super) fn attribute(&self, name: &str) -> Option<&'s str> {
        self.node.attribute_in("", name)
    }

    /// One that a literal element has with the prefix `xsl`.
    pub(super) fn standard(&self, name: &str) -> Option<&'s str> {
        self.node.attribute_in(if self.xslt_name().is_some() { "" } else { XSLT_NAMESPACE }, name)
    }

    pub(super) fn lacks(&self, attribute: &str) -> Error {
        Error::mistake(format_args!("{} needs the attribute {attribute}", self.node.name()))
    }

    pub(super) fn required(&self, attribute: &str) -> Result<&'s str> {
        self.attribute(attribute).ok_or_else(|| self.lacks(attribute))
    }

    pub(super) fn parsed<T>(
        &self,
        attribute: &str,
        parse: impl FnOnce(&'s str) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(text) = self.attribute(attribute) else { return Ok(None) };
        parse(text)
            .map(Some)
            .map_err(|error| error.within(format_args!("in {attribute}={}", quoted(text))))
    }

    pub(super) fn resolve(&self, name: &str) -> Result<OwnedName> {
        Ok(self.context.namespaces.resolve(name, "")?.to_owned())
    }

    pub(super) fn required_name(&self) -> Result<OwnedName> {
        self.resolve(self.required("name")?)
    }

    pub(super) fn choice<T: Copy>(
        &self,
        attribute: &str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>> {
        self.parsed(attribute, |text| choose(text, choices))
    }

    pub(super) fn flag(&self, attribute: &str) -> Result<Option<bool>> {
        self.choice(attribute, &[("yes", true), ("no", false)])
    }

    /// Without the white space that only lays the stylesheet out.
    pub(super) fn children(&self) -> Result<Vec<Child<'s>>> {
        let mut all = Vec::new();
        for node in self.node.children() {
            if node.kind() == Kind::Element {
                let element = self.enter(node)?;
                let is_leading = element.is("param") || element.is("sort");
                all.pop_if(|own| {
                    is_leading && matches!(own, Child::Text(_, text) if is_blank(text))
                });
                all.push(Child::Element(element));
            } else if self.keeps_blanks || self.is("text") || !is_blank(node.own_text()) {
                all.push(Child::Text(self.line, node.own_text()));
            }
        }
        Ok(all)
    }

    /// Its first children as far as they have this name, and the others.
    pub(super) fn leading(&self, xslt_name: &str) -> Result<(Vec<Self>, Vec<Child<'s>>)> {
        let mut children = self.children()?.into_iter().peekable();
        let mut leading = Vec::new();
        while let Some(Child::Element(own)) =
            children.next_if(|own| matches!(own, Child::Element(own) if own.is(xslt_name)))
        {
            leading.push(own);
        }
        Ok((leading, children.collect()))
    }

    /// For one that has no text.
    pub(super) fn elements(&self) -> Result<Vec<Self>> {
        match self.node.texts().find(|own| !is_blank(own)) {
            Some(text) => fail!("{} cannot have the text {}", self.node.name(), quoted(trim(text))),
            None => self.node.child_elements().map(|node| self.enter(node)).collect(),
        }
    }

    /// For one that can only have elements of XSLT with these names.
    pub(super) fn only(&self, xslt_names: &[&str]) -> Result<Vec<Self>> {
        let all = self.elements()?;
        match all.iter().find(|own| !xslt_names.iter().any(|name| own.is(name))) {
            Some(stranger) => stranger.checked(|| Err(stranger.out_of_place())),
            None => Ok(all),
        }
    }

    pub(super) fn out_of_place(&self) -> Error {
        Error::mistake(format_args!("{} cannot stand here", self.node.name()))
    }
}
