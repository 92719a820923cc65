//! Carries out instructions.

use super::{Ambient, Focus, LONGEST_MESSAGE, Run};
use crate::xslt::{
    error::{Error, Result, choose, shortened},
    program::{Action, Analysis, Body, Branch, CodeTable, Instruction, Selection},
    regex::gave_up,
    tree::{Kind, trim},
    value::{AtomicType, Occurrence, SequenceType},
    xpath::ValueTemplate,
};

impl<'a> Run<'a, '_> {
    pub(super) fn run(&mut self, body: &'a [Instruction], focus: &Focus<'a>) -> Result<()> {
        self.releasing(|run| {
            run.nested(|run| {
                body.iter()
                    .try_for_each(|own| run.perform(own, focus).map_err(|error| error.at(own.line)))
            })
        })
    }

    #[inline]
    fn perform(
        &mut self,
        Instruction { line, action }: &'a Instruction,
        focus: &Focus<'a>,
    ) -> Result<()> {
        match action {
            Action::Text(text, escaping) => self.out.text(text, *escaping),
            Action::ValueOf(content, escaping) => {
                self.text_of(content, focus).and_then(|text| self.out.text(text, *escaping))
            }
            Action::Element { name, namespaces, body } => {
                self.element(name, namespaces, body, focus)
            }
            Action::Attribute(name, content) => self.attribute(name, content, focus),
            Action::AttributeSet(number) => {
                self.in_new_frame(|run| run.run(&run.program.attribute_sets[*number], focus))
            }
            Action::Comment(content) => self.comment(content, focus),
            Action::ProcessingInstruction(name, content) => {
                self.processing_instruction(name, content, focus)
            }
            Action::Copy { namespaces, attribute_sets, body } => {
                self.copy(*namespaces, attribute_sets, body, focus)
            }
            Action::CopyOf(select, namespaces) => self
                .evaluate(select, focus)?
                .iter()
                .try_for_each(|own| self.out.copy(*own, *namespaces)),
            Action::Sequence(select) => {
                self.evaluate(select, focus)?.iter().try_for_each(|own| self.out.add(*own))
            }
            Action::Block(body) => self.run(body, focus),
            Action::Variable(slot, variable) => self
                .hold(1)
                .and_then(|()| self.value_of(variable, focus))
                .map(|value| self.bind(*slot, value)),
            Action::Choose(branches) => {
                self.chosen(branches, focus)?.map_or(Ok(()), |own| self.run(&own.body, focus))
            }
            Action::ForEach(selection, body) => self.for_each(selection, body, focus),
            Action::ForEachGroup(selection, grouping, body) => {
                self.for_each_group(selection, grouping, body, focus)
            }
            Action::ApplyTemplates { selection, mode, passed } => {
                self.passing(passed, focus, |run, passed| {
                    run.apply_templates(selection, mode.unwrap_or(run.ambient.mode), passed, focus)
                })
            }
            Action::ApplyImports(passed) => self.passing(passed, focus, |run, passed| {
                run.apply_built_in(focus.item()?.node_for("xsl:apply-imports")?, passed)
            }),
            Action::CallTemplate(number, passed) => self.passing(passed, focus, |run, passed| {
                run.call_template(&run.program.templates[*number], passed, focus)
            }),
            Action::AnalyzeString(analysis) => self.analyze(analysis, focus),
            Action::Number(counter) => self.number(counter, focus),
            Action::Message { body, terminate } => self.message(*line, body, terminate, focus),
        }
    }

    fn chosen(&mut self, branches: &'a [Branch], focus: &Focus<'a>) -> Result<Option<&'a Branch>> {
        let mut at = 0;
        while let Some(branch) = branches.get(at) {
            let here = |error: Error| error.at(branch.line);
            if let Some(table) = &branch.table
                && let Some(found) = self.look_in(table, focus).map_err(here)?
            {
                at = found;
                if found < table.end {
                    break;
                }
            } else if branch
                .test
                .as_ref()
                .map_or(Ok(true), |test| self.test(test, focus))
                .map_err(here)?
            {
                break;
            } else {
                at += 1;
            }
        }
        Ok(branches.get(at))
    }

    /// The branch to take, or else the table's end. `None` if the operand is no text.
    fn look_in(&mut self, table: &'a CodeTable, focus: &Focus<'a>) -> Result<Option<usize>> {
        let mut first = table.end;
        for item in &self.evaluate(&table.operand, focus)? {
            let Some(text) = item.atomized(self.space)?.as_text() else { return Ok(None) };
            first = table.branches.get(text).map_or(first, |own| first.min(*own));
        }
        Ok(Some(first))
    }

    #[inline(never)]
    fn for_each(
        &mut self,
        selection: &'a Selection,
        body: &'a Body,
        focus: &Focus<'a>,
    ) -> Result<()> {
        let items = self.select(selection, focus)?;
        (1..).zip(&items).try_for_each(|(position, item)| {
            self.run(body, &Focus::on(*item, position, items.len()))
        })
    }

    #[inline(never)]
    fn analyze(&mut self, analysis: &'a Analysis, focus: &Focus<'a>) -> Result<()> {
        let mut input = self.evaluate(&analysis.select, focus)?;
        let wanted = SequenceType::atomic(AtomicType::String, Occurrence::Optional);
        wanted
            .convert(&mut input, analysis.regex.version, self.space)
            .map_err(|error| error.within("select"))?;
        let text = self.joined(&input, "")?;
        let regex = self
            .program
            .regexes
            .get_nonempty(self.fill(&analysis.regex, focus)?, self.fill(&analysis.flags, focus)?)?;
        let (mut pieces, mut done) = (Vec::new(), 0);
        for groups in regex.captures_iter(text) {
            let groups = groups.map_err(gave_up)?;
            let whole = groups.get(0).map_or(done..done, |own| own.range());
            let captures = groups.iter().map(|own| own.map_or("", |own| own.as_str())).collect();
            pieces
                .extend([(&text[done..whole.start], None), (&text[whole.clone()], Some(captures))]);
            done = whole.end;
            self.hold(groups.len() + 3).and_then(|()| self.space.check_time())?;
        }
        pieces.push((&text[done..], None));
        pieces.retain(|(piece, _)| !piece.is_empty());
        let size = pieces.len();
        (1..).zip(pieces).try_for_each(|(position, (piece, captures))| {
            let body = if captures.is_some() { &analysis.matching } else { &analysis.non_matching };
            self.with_ambient(Ambient { captures, ..self.ambient.clone() }, |run| {
                run.run(body, &Focus::on(piece, position, size))
            })
        })
    }

    #[inline(never)]
    fn message(
        &mut self,
        line: u32,
        body: &'a Body,
        terminate: &'a ValueTemplate,
        focus: &Focus<'a>,
    ) -> Result<()> {
        let mut text = String::new();
        let mut is_after_value = false;
        for item in self.sequence_of(body, focus)? {
            let is_value = item.as_node().is_none_or(|own| own.kind() == Kind::Attribute);
            text += if is_value && is_after_value { " " } else { "" };
            text += item.string(self.space)?;
            is_after_value = is_value;
            self.space.check_room(text.len())?;
        }
        if choose(self.fill(terminate, focus)?, &[("yes", true), ("no", false)])? {
            return Err(Error::stopped(format_args!(
                "the stylesheet stops here: {}",
                shortened(trim(&text), LONGEST_MESSAGE)
            )));
        }
        self.say(line, trim(&text));
        Ok(())
    }
}
