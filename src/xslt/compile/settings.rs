//! Compiles the declarations that set how a stylesheet reads and writes.

use super::{Compiler, element::Element};
use crate::xslt::{
    error::{Error, Result, fail},
    format::DecimalFormat,
    program::{Method, Spacing},
    tree::{Axis, Kind, Node, NodeTest, trim, words},
    xpath::{Pattern, Step},
};

impl Compiler {
    /// Its other attributes only choose among spellings of the same tree.
    pub(super) fn output(&mut self, element: &Element) -> Result<()> {
        element.only(&[])?;
        element.flag("omit-xml-declaration")?;
        let output = &mut self.program.output;
        output.is_indented = element.flag("indent")?.unwrap_or(output.is_indented);
        output.method = match element.attribute("method").map(trim) {
            None => output.method,
            Some("xml" | "html") => Method::Markup,
            Some("text") => Method::Text,
            Some(other) => {
                return Err(Error::unsupported(format_args!("the output method {other}")));
            }
        };
        Ok(())
    }

    pub(super) fn decimal_format(&mut self, element: &Element) -> Result<()> {
        element.only(&[])?;
        let name = element.parsed("name", |name| element.resolve(name))?;
        let namesakes =
            element.node.parent().into_iter().flat_map(|own| own.child_elements()).filter(|own| {
                own.name() == element.node.name()
                    && own.attribute_in("", "name").and_then(|own| element.resolve(own).ok())
                        == name
            });
        let namesakes = Vec::from_iter(namesakes);
        let merged =
            |attribute: &str| namesakes.iter().find_map(|own| own.attribute_in("", attribute));
        let differs =
            |own: &Node| merged(own.name().local()).is_some_and(|first| first != own.own_text());
        if let Some(own) =
            element.node.attributes().filter(|own| own.name().local() != "name").find(differs)
        {
            fail!("an earlier xsl:decimal-format gives another {}", own.name());
        }
        self.program.decimal_formats.insert(name, DecimalFormat::of(merged)?);
        Ok(())
    }

    pub(super) fn spacing(&mut self, element: &Element, spacing: Spacing) -> Result<()> {
        element.only(&[])?;
        for word in words(element.required("elements")?) {
            let test = match &element.context.pattern(word, &mut self.scope)?[..] {
                [Pattern { start: None, steps }] => match &steps[..] {
                    [
                        Step {
                            axis: Axis::Child,
                            test: NodeTest::Of(Kind::Element, test),
                            predicates,
                        },
                    ] if predicates.is_empty() => Some(test.clone()),
                    _ => None,
                },
                _ => None,
            };
            let Some(test) = test else { fail!("{word} is not the name of an element") };
            let place =
                self.program.spacing.partition_point(|(own, _)| own.priority() <= test.priority());
            self.program.spacing.insert(place, (test, spacing));
        }
        Ok(())
    }

    pub(super) fn namespace_alias(&mut self, element: &Element) -> Result<()> {
        element.only(&[])?;
        let binding = |attribute| {
            let prefix = Some(trim(element.required(attribute)?))
                .filter(|own| *own != "#default")
                .unwrap_or_default();
            Ok::<_, Error>((Box::from(prefix), Box::from(element.context.namespaces.uri(prefix)?)))
        };
        let ((_, literal), result) = (binding("stylesheet-prefix")?, binding("result-prefix")?);
        match self.aliases.insert(literal, result.clone()) {
            Some((_, earlier)) if earlier != result.1 => {
                fail!("the namespace has another alias already")
            }
            _ => Ok(()),
        }
    }
}
