//! Carries out the instructions that make nodes.

use smallvec::SmallVec;

use super::{Focus, Run};
use crate::xslt::{
    error::{Result, fail, quoted},
    program::{Body, NodeName, TextContent},
    tree::{CopyNamespaces, Kind, Name, Namespaces, is_simple_name, is_space, trim},
    value::Item,
    xpath::ValueTemplate,
};

impl<'a> Run<'a, '_> {
    #[inline]
    pub(super) fn element(
        &mut self,
        name: &'a NodeName,
        namespaces: &'a Namespaces,
        body: &'a Body,
        focus: &Focus<'a>,
    ) -> Result<()> {
        let name = self.name(name, Kind::Element, focus)?;
        self.out.build(|tree| {
            tree.start_element(name)?;
            namespaces.iter().try_for_each(|(prefix, uri)| tree.namespace(prefix, uri))
        })?;
        self.run(body, focus)?;
        self.out.end()
    }

    #[inline(never)]
    pub(super) fn attribute(
        &mut self,
        name: &'a NodeName,
        content: &'a TextContent,
        focus: &Focus<'a>,
    ) -> Result<()> {
        let (name, text) =
            (self.name(name, Kind::Attribute, focus)?, self.text_of(content, focus)?);
        self.out.build(|tree| tree.attribute(name, text).map(drop))
    }

    #[inline]
    fn name(&mut self, name: &'a NodeName, kind: Kind, focus: &Focus<'a>) -> Result<&'a Name<'a>> {
        match name {
            NodeName::Fixed(name) => Ok(name),
            NodeName::Computed(own) => {
                let (text, uri) = (
                    self.fill(&own.name, focus)?,
                    self.fill_optional(own.namespace.as_ref(), focus)?,
                );
                self.space.keep(own.namespaces.name_for(kind, text, uri)?)
            }
        }
    }

    #[inline(never)]
    pub(super) fn comment(&mut self, content: &'a TextContent, focus: &Focus<'a>) -> Result<()> {
        let text = self.text_of(content, focus)?.replace("--", "- -").replace("--", "- -");
        let text = self.space.keep_text(&if text.ends_with('-') { text + " " } else { text })?;
        self.out.build(|tree| tree.comment(text))
    }

    #[inline(never)]
    pub(super) fn processing_instruction(
        &mut self,
        name: &'a ValueTemplate,
        content: &'a TextContent,
        focus: &Focus<'a>,
    ) -> Result<()> {
        let name = trim(self.fill(name, focus)?);
        if !is_simple_name(name) || name.eq_ignore_ascii_case("xml") {
            fail!("{} cannot be the name of a processing instruction", quoted(name));
        }
        let text = self.text_of(content, focus)?.trim_start_matches(is_space).replace("?>", "? >");
        let text = self.space.keep_text(&text)?;
        self.out.build(|tree| tree.instruction(name, text))
    }

    #[inline]
    pub(super) fn copy(
        &mut self,
        namespaces: CopyNamespaces,
        attribute_sets: &'a Body,
        body: &'a Body,
        focus: &Focus<'a>,
    ) -> Result<()> {
        let node = match focus.item()? {
            Item::Node(node) => node,
            value => return self.out.add(value),
        };
        if node.kind() == Kind::Document && self.out.is_in_tree() {
            self.out.build(|_| Ok(()))?;
            return self.run(body, focus).and_then(|()| self.out.build(|_| Ok(())));
        }
        self.out.build(|tree| tree.start_copy(node, namespaces))?;
        match node.kind() {
            Kind::Element if !attribute_sets.is_empty() => self.run(attribute_sets, focus)?,
            Kind::Element | Kind::Document => {}
            _ => return Ok(()),
        }
        self.run(body, focus)?;
        self.out.end()
    }

    pub(super) fn text_of(
        &mut self,
        content: &'a TextContent,
        focus: &Focus<'a>,
    ) -> Result<&'a str> {
        match content {
            TextContent::First(select) => self.first_string(select, focus),
            TextContent::Template(template) => self.fill(template, focus),
            TextContent::Joined(content, separator) => {
                let (items, separator) =
                    (self.content(content, focus)?, self.fill(separator, focus)?);
                self.joined(&items, separator)
            }
        }
    }

    pub(super) fn joined(&self, items: &[Item<'a>], separator: &'a str) -> Result<&'a str> {
        if let [only] = items {
            return only.string(self.space);
        }
        let as_text = |item: &Item<'a>| item.as_node().filter(|own| own.kind() == Kind::Text);
        let (mut parts, mut was_text) = (SmallVec::<[_; 8]>::new(), None);
        for item in
            items.iter().filter(|own| as_text(own).is_none_or(|own| !own.own_text().is_empty()))
        {
            // Adjacent text nodes count as one.
            let is_text = as_text(item).is_some();
            if was_text.replace(is_text).is_some_and(|was_text| !(was_text && is_text)) {
                parts.push(separator);
            }
            parts.push(item.string(self.space)?);
        }
        self.space.join(&parts, "")
    }
}
