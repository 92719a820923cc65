//! Compiles the instructions that make nodes.

use super::{
    Compiler,
    element::{Child, Element},
};
use crate::xslt::{
    XSLT_NAMESPACE,
    error::{Error, Result, fail, quoted},
    format::Numbering,
    program::{
        Action, ComputedName, Content, Counted, Counter, Instruction, Level, NodeName, TextContent,
    },
    tree::{CopyNamespaces, Escaping, Kind, Name, Namespaces, Node},
    value::Version,
    xpath::{Expr, ValueTemplate},
};

impl Compiler {
    pub(super) fn literal_element(&mut self, element: &Element) -> Result<Action> {
        let mut body = self.used_attribute_sets(element)?;
        for own in element.node.attributes().filter(|own| own.name().uri() != XSLT_NAMESPACE) {
            let value = (element.context.value_template(own.own_text(), &mut self.scope)).map_err(
                |error| error.within(format_args!("in {}={}", own.name(), quoted(own.own_text()))),
            )?;
            let action = Action::Attribute(self.aliased(own), TextContent::Template(value).into());
            body.push(Instruction { line: element.line, action });
        }
        body.extend(self.body(element)?);
        let is_alias = |uri: &str| self.aliases.values().any(|(_, own)| **own == *uri);
        let is_passed_on = |uri: &str| {
            is_alias(uri) || !(element.excluded.contains(&uri) || self.aliases.contains_key(uri))
        };
        let namespaces =
            element.context.namespaces.iter().filter(|(_, uri)| is_passed_on(uri)).collect();
        Ok(Action::Element { name: self.aliased(element.node), namespaces, body })
    }

    fn aliased(&self, node: Node) -> NodeName {
        let name = node.name();
        let alias = self
            .aliases
            .get(name.uri())
            .filter(|_| node.kind() == Kind::Element || !name.uri().is_empty());
        let aliased = alias.map(|(prefix, uri)| Name::new(prefix, name.local(), uri));
        NodeName::Fixed(aliased.as_ref().unwrap_or(name).to_owned().into())
    }

    pub(super) fn element(&mut self, element: &Element) -> Result<Action> {
        let mut body = self.used_attribute_sets(element)?;
        body.extend(self.body(element)?);
        Ok(Action::Element {
            name: self.node_name(element, Kind::Element)?,
            namespaces: Namespaces::default(),
            body,
        })
    }

    pub(super) fn attribute(&mut self, element: &Element) -> Result<Action> {
        Ok(Action::Attribute(
            self.node_name(element, Kind::Attribute)?,
            self.separated(element)?.into(),
        ))
    }

    fn node_name(&mut self, element: &Element, kind: Kind) -> Result<NodeName> {
        let name = self.required_value_template(element, "name")?;
        let namespace = self.value_template(element, "namespace")?;
        let namespaces = element.context.namespaces.clone();
        Ok(match (name.as_literal(), namespace.as_ref().map(ValueTemplate::as_literal)) {
            (Some(name), namespace @ (None | Some(Some(_)))) => NodeName::Fixed(
                namespaces.name_for(kind, name, namespace.flatten())?.to_owned().into(),
            ),
            _ => NodeName::Computed(ComputedName { name, namespace, namespaces }.into()),
        })
    }

    pub(super) fn text(&mut self, element: &Element) -> Result<Action> {
        let text = match &element.children()?[..] {
            [] => "",
            [Child::Text(_, text)] => text,
            _ => fail!("xsl:text can only have text"),
        };
        Ok(Action::Text(text.into(), escaping(element)?))
    }

    pub(super) fn value_of(&mut self, element: &Element) -> Result<Action> {
        let content = match self.separated(element)? {
            TextContent::Joined(Content::Select(select), _)
                if element.context.version == Version::One
                    && element.attribute("separator").is_none() =>
            {
                TextContent::First(select)
            }
            content => content,
        };
        Ok(Action::ValueOf(content, escaping(element)?))
    }

    fn separated(&mut self, element: &Element) -> Result<TextContent> {
        self.joined(element, if element.attribute("select").is_some() { " " } else { "" })
    }

    pub(super) fn joined(
        &mut self,
        element: &Element,
        usual_separator: &str,
    ) -> Result<TextContent> {
        Ok(TextContent::Joined(
            self.content(element, "select")?,
            self.value_template_or(element, "separator", usual_separator)?,
        ))
    }

    pub(super) fn copy(&mut self, element: &Element) -> Result<Action> {
        let attribute_sets = self.used_attribute_sets(element)?;
        Ok(Action::Copy {
            namespaces: copy_namespaces(element)?,
            attribute_sets,
            body: self.body(element)?,
        })
    }

    pub(super) fn copy_of(&mut self, element: &Element) -> Result<Action> {
        element.only(&[])?;
        Ok(Action::CopyOf(self.required_expression(element, "select")?, copy_namespaces(element)?))
    }

    /// `lang` makes no difference to the formats that are supported.
    pub(super) fn number(&mut self, element: &Element) -> Result<Action> {
        element.only(&[])?;
        let counts =
            ["select", "level", "count", "from"].iter().any(|own| element.attribute(own).is_some());
        let levels =
            [("single", Level::Single), ("multiple", Level::Multiple), ("any", Level::Any)];
        let source = match self.expression(element, "value")? {
            Some(_) if counts => {
                fail!("with value, xsl:number cannot have select, level, count or from")
            }
            Some(value) => Counted::Value(value),
            None => Counted::Place {
                of: self.expression(element, "select")?.unwrap_or(Expr::ContextItem),
                level: element.choice("level", &levels)?.unwrap_or(Level::Single),
                count: self.pattern(element, "count")?,
                from: self.pattern(element, "from")?.unwrap_or_default(),
            },
        };
        let format = self.value_template_or(element, "format", "1")?;
        format.as_literal().map(Numbering::parse).transpose()?;
        if element.attribute("letter-value").is_some_and(|own| own != "traditional")
            && format.as_literal().is_none_or(|own| own.contains(['i', 'I']))
        {
            return Err(Error::unsupported("counting by letters from i"));
        }
        let grouping = self
            .value_template(element, "grouping-separator")?
            .zip(self.value_template(element, "grouping-size")?);
        Ok(Action::Number(
            Counter { source, format, grouping, version: element.context.version }.into(),
        ))
    }
}

fn escaping(element: &Element) -> Result<Escaping> {
    let choices = [("yes", Escaping::Disabled), ("no", Escaping::Usual)];
    Ok(element.choice("disable-output-escaping", &choices)?.unwrap_or(Escaping::Usual))
}

fn copy_namespaces(element: &Element) -> Result<CopyNamespaces> {
    let choices = [("yes", CopyNamespaces::All), ("no", CopyNamespaces::OnlyUsed)];
    Ok(element.choice("copy-namespaces", &choices)?.unwrap_or(CopyNamespaces::All))
}
