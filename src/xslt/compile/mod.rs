//! From the text of a stylesheet to its program. What it does not know, it refuses.

mod construct;
mod control;
mod declarations;
mod element;
mod instructions;
mod settings;
mod variables;
mod vocabulary;

use std::time::Duration;

use foldhash::HashMap;

use self::element::Element;
use super::{
    error::{Error, Result},
    program::Program,
    rules::{Rule, Rules},
    tree::{OwnedName, parse_stylesheet},
    workspace::Workspace,
    xpath::{Expr, Pattern, Scope, ValueTemplate},
};

const LONGEST: usize = 16 << 20;
const TIME_LIMIT: Duration = Duration::from_secs(10);
/// Holds the deepest nesting of elements and expressions that is allowed, also in a debug build.
const STACK: usize = 32 << 20;

#[derive(Default)]
struct Compiler {
    program: Program,
    scope: Scope,
    templates: HashMap<OwnedName, Signature>,
    attribute_sets: HashMap<OwnedName, usize>,
    /// Without the default one.
    modes: HashMap<OwnedName, usize>,
    /// Each with its mode, unless it is for all.
    rules: Vec<(Option<usize>, Rule)>,
    /// From a namespace of literal elements to the prefix and the namespace of their result.
    aliases: HashMap<Box<str>, (Box<str>, Box<str>)>,
}

/// Of a named template.
struct Signature {
    number: usize,
    parameters: Vec<OwnedName>,
}

pub(super) fn compile(text: &str) -> Result<Program> {
    if text.len() > LONGEST {
        return Err(Error::stopped("it is longer than 16 MiB"));
    }
    let space = Workspace::new(TIME_LIMIT);
    let (document, lines) = parse_stylesheet(text, &space)?;
    let mut compiler = Compiler::default();
    compiler.scope.instructions = vocabulary::instructions().collect();
    stacker::grow(STACK, || compiler.stylesheet(&Element::root(document, &lines, &space)?))?;
    Ok(compiler.finish())
}

impl Compiler {
    fn finish(self) -> Program {
        let rules_of = |mode| {
            let own = self.rules.iter().filter(|(own, _)| own.is_none_or(|own| own == mode));
            Rules::index(own.map(|(_, rule)| rule.clone()).collect(), |template| {
                self.program.templates[template].is_identity_in(mode)
            })
        };
        let modes = (0..=self.modes.len()).map(rules_of).collect();
        Program {
            modes,
            regexes: self.scope.regexes,
            named_elements: self.scope.named_elements,
            ..self.program
        }
    }

    fn mode(&mut self, name: OwnedName) -> usize {
        let next = self.modes.len() + 1;
        *self.modes.entry(name).or_insert(next)
    }

    fn expression(&mut self, element: &Element, attribute: &str) -> Result<Option<Expr>> {
        element.parsed(attribute, |text| element.context.expression(text, &mut self.scope))
    }

    fn required_expression(&mut self, element: &Element, attribute: &str) -> Result<Expr> {
        self.expression(element, attribute)?.ok_or_else(|| element.lacks(attribute))
    }

    fn pattern(&mut self, element: &Element, attribute: &str) -> Result<Option<Vec<Pattern>>> {
        element.parsed(attribute, |text| element.context.pattern(text, &mut self.scope))
    }

    fn value_template(
        &mut self,
        element: &Element,
        attribute: &str,
    ) -> Result<Option<ValueTemplate>> {
        element.parsed(attribute, |text| element.context.value_template(text, &mut self.scope))
    }

    fn value_template_or(
        &mut self,
        element: &Element,
        attribute: &str,
        default: &str,
    ) -> Result<ValueTemplate> {
        Ok(self
            .value_template(element, attribute)?
            .unwrap_or_else(|| ValueTemplate::literal(default)))
    }

    fn required_value_template(
        &mut self,
        element: &Element,
        attribute: &str,
    ) -> Result<ValueTemplate> {
        self.value_template(element, attribute)?.ok_or_else(|| element.lacks(attribute))
    }
}
