//! Compiles what stands in a template, instruction by instruction.

use super::{
    Compiler,
    element::{Child, Element},
};
use crate::xslt::{
    error::{Result, fail},
    program::{Action, Body, Content, Instruction},
    tree::Escaping,
};

impl Compiler {
    pub(super) fn body(&mut self, element: &Element) -> Result<Body> {
        self.sequence(&element.children()?)
    }

    pub(super) fn sequence(&mut self, children: &[Child]) -> Result<Body> {
        let (outer_scope, mut body) = (self.scope.locals.len(), Body::new());
        for child in children {
            body.push(match child {
                Child::Text(line, text) => Instruction {
                    line: *line,
                    action: Action::Text((*text).into(), Escaping::Usual),
                },
                Child::Element(own) if own.is("fallback") => {
                    own.checked(|| Ok(()))?;
                    continue;
                }
                Child::Element(own) => {
                    Instruction { line: own.line, action: self.instruction(own)? }
                }
            });
        }
        self.scope.locals.truncate(outer_scope);
        Ok(body)
    }

    /// `attribute` is the one that can stand for a body.
    pub(super) fn content(&mut self, element: &Element, attribute: &str) -> Result<Content> {
        let body = self.body(element)?;
        match self.expression(element, attribute)? {
            None => Ok(Content::Body(body)),
            Some(select) if body.is_empty() => Ok(Content::Select(select)),
            Some(_) => fail!("{} cannot have both {attribute} and content", element.node.name()),
        }
    }

    fn instruction(&mut self, element: &Element) -> Result<Action> {
        if element.is_unknown()
            && let Some(fallback) = self.fallback(element)?
        {
            return Ok(Action::Block(fallback));
        }
        element.checked(|| match element.xslt_name() {
            None => self.literal_element(element),
            Some("element") => self.element(element),
            Some("attribute") => self.attribute(element),
            Some("text") => self.text(element),
            Some("value-of") => self.value_of(element),
            Some("comment") => self.joined(element, " ").map(Action::Comment),
            Some("processing-instruction") => Ok(Action::ProcessingInstruction(
                self.required_value_template(element, "name")?,
                self.joined(element, " ")?,
            )),
            Some("copy") => self.copy(element),
            Some("copy-of") => self.copy_of(element),
            Some("number") => self.number(element),
            Some("sequence") => {
                element.only(&["fallback"])?;
                self.required_expression(element, "select").map(Action::Sequence)
            }
            Some("variable") => {
                let variable = self.variable(element)?;
                Ok(Action::Variable(self.bring_into_scope(&variable)?, variable.into()))
            }
            Some("message") => self.message(element),
            Some("if") => self.choose(std::slice::from_ref(element)),
            Some("choose") => self.choose(&branches(element)?),
            Some("for-each") => self.for_each(element),
            Some("for-each-group") => self.for_each_group(element),
            Some("analyze-string") => self.analyze_string(element),
            Some("apply-templates") => self.apply_templates(element),
            Some("apply-imports") => {
                self.passed(&element.only(&["with-param"])?).map(Action::ApplyImports)
            }
            Some("call-template") => self.call_template(element),
            Some(_) => Err(element.out_of_place()),
        })
    }

    /// What the stylesheet wants done where an instruction is unknown.
    fn fallback(&mut self, element: &Element) -> Result<Option<Body>> {
        let mut all = Body::new();
        for child in element.children()? {
            if let Child::Element(own) = child
                && own.is("fallback")
            {
                all.push(Instruction {
                    line: own.line,
                    action: Action::Block(own.checked(|| self.body(&own))?),
                });
            }
        }
        Ok(Some(all).filter(|own| !own.is_empty()))
    }

    fn message(&mut self, element: &Element) -> Result<Action> {
        let select = self.expression(element, "select")?;
        let mut body = Body::from_iter(
            select.map(|own| Instruction { line: element.line, action: Action::Sequence(own) }),
        );
        body.extend(self.body(element)?);
        Ok(Action::Message { body, terminate: self.value_template_or(element, "terminate", "no")? })
    }
}

fn branches<'s>(choose: &Element<'s>) -> Result<Vec<Element<'s>>> {
    let all = choose.only(&["when", "otherwise"])?;
    match all.iter().position(|own| own.is("otherwise")) {
        _ if !all.first().is_some_and(|own| own.is("when")) => {
            fail!("xsl:choose must begin with an xsl:when")
        }
        Some(at) if at + 1 < all.len() => fail!("xsl:otherwise must be the last in its xsl:choose"),
        _ => Ok(all),
    }
}
