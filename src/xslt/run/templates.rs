//! Finds the template for a node, and calls templates.

use std::mem;

use super::{
    Focus, Run,
    bindings::{Passed, copy_of},
};
use crate::xslt::{
    error::{Cause, Result},
    program::{Routine, Selection},
    tree::{CopyNamespaces, Escaping, Kind, Node},
    value::{Sequence, Version},
};

impl<'a> Run<'a, '_> {
    pub(super) fn apply_templates(
        &mut self,
        selection: &'a Selection,
        mode: usize,
        passed: &[Passed<'a>],
        focus: &Focus<'a>,
    ) -> Result<()> {
        let items = self.select(selection, focus)?;
        (1..).zip(&items).try_for_each(|(position, item)| {
            self.apply_to(&Focus::on(*item, position, items.len()), mode, passed)
        })
    }

    pub(super) fn apply_to(
        &mut self,
        focus: &Focus<'a>,
        mode: usize,
        passed: &[Passed<'a>],
    ) -> Result<()> {
        let node = focus.item()?.node_for("xsl:apply-templates")?;
        if self.program.modes[mode].only_copy(node) {
            return self.out.copy(node.into(), CopyNamespaces::All);
        }
        let outer = mem::replace(&mut self.ambient.mode, mode);
        let result = match self.template_for(node, mode) {
            Ok(Some(template)) => self.call_template(template, passed, focus),
            Ok(None) => self.apply_built_in(node, passed),
            Err(error) => Err(error),
        };
        self.ambient.mode = outer;
        result
    }

    #[inline]
    fn template_for(&mut self, node: Node<'a>, mode: usize) -> Result<Option<&'a Routine>> {
        let program = self.program;
        for rule in program.modes[mode].candidates(node) {
            let template = &program.templates[rule.template];
            match self.in_new_frame(|run| run.matches(&rule.pattern, node)) {
                Ok(true) => return Ok(Some(template)),
                Ok(false) => {}
                // As XSLT has it, since a pattern is tried on nodes that it was never meant for.
                Err(error) if error.cause() == Cause::Mistake => {
                    self.say(
                        template.line,
                        &format!("the pattern counts as not matching: {}", error.message()),
                    );
                }
                Err(error) => return Err(error.at(template.line)),
            }
        }
        Ok(None)
    }

    pub(super) fn apply_built_in(&mut self, node: Node<'a>, passed: &[Passed<'a>]) -> Result<()> {
        match node.kind() {
            Kind::Document | Kind::Element => self.nested(|run| {
                let size = node.children().count();
                (1..).zip(node.children()).try_for_each(|(position, child)| {
                    run.apply_to(&Focus::on(child, position, size), run.ambient.mode, passed)
                })
            }),
            Kind::Text | Kind::Attribute => self.out.text(node.own_text(), Escaping::Usual),
            Kind::Comment | Kind::ProcessingInstruction | Kind::Namespace => Ok(()),
        }
    }

    #[inline]
    pub(super) fn call_template(
        &mut self,
        template: &'a Routine,
        passed: &[Passed<'a>],
        focus: &Focus<'a>,
    ) -> Result<()> {
        self.releasing(|run| {
            run.in_new_frame(|run| match (&template.parameters[..], &template.result) {
                ([], None) => run.run(&template.body, focus),
                _ => run.call_with_signature(template, passed, focus),
            })
        })
    }

    #[inline(never)]
    fn call_with_signature(
        &mut self,
        template: &'a Routine,
        passed: &[Passed<'a>],
        focus: &Focus<'a>,
    ) -> Result<()> {
        for (slot, parameter) in template.parameters.iter().enumerate() {
            let value = match passed.iter().find(|(name, _)| **name == parameter.name) {
                Some((_, value)) => self.fitted(copy_of(value), parameter, Version::Two)?,
                None => self.value_of(parameter, focus)?,
            };
            self.hold(1 + value.as_ref().map_or(0, |own| own.len()))?;
            self.bind(slot, value);
        }
        match template.result {
            None => self.run(&template.body, focus),
            Some(_) => {
                self.result_of(template, focus)?.into_iter().try_for_each(|item| self.out.add(item))
            }
        }
    }

    pub(super) fn result_of(
        &mut self,
        routine: &'a Routine,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        let mut items = self.sequence_of(&routine.body, focus)?;
        if let Some(declared) = &routine.result {
            (declared.convert(&mut items, Version::Two, self.space))
                .map_err(|error| error.within("its result").at(routine.line))?;
        }
        Ok(items)
    }
}
