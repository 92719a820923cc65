//! Compiles variables and parameters, and the templates and functions that have them.

use super::{Compiler, element::Element};
use crate::xslt::{
    error::{Result, fail},
    program::{Content, Routine, Variable},
    value::SequenceType,
    xpath::Expr,
};

/// Each name is looked for among all the others.
const MOST_IN_SCOPE: usize = 5_000;

impl Compiler {
    pub(super) fn routine(&mut self, element: &Element) -> Result<Routine> {
        let (declared, rest) = element.leading("param")?;
        let mut parameters = Vec::new();
        for own in &declared {
            own.checked(|| {
                let parameter = self.variable(own)?;
                self.bring_into_scope(&parameter)?;
                add_distinct(&mut parameters, parameter)
            })?;
        }
        let body = self.sequence(&rest)?;
        self.scope.locals.clear();
        Ok(Routine { line: element.line, parameters, body, result: self.declared_type(element)? })
    }

    /// The children of an instruction that are `xsl:with-param`.
    pub(super) fn passed(&mut self, children: &[Element]) -> Result<Vec<Variable>> {
        let mut all = Vec::new();
        for own in children.iter().filter(|own| own.is("with-param")) {
            own.checked(|| add_distinct(&mut all, self.variable(own)?))?;
        }
        Ok(all)
    }

    pub(super) fn variable(&mut self, element: &Element) -> Result<Variable> {
        let declared = self.declared_type(element)?;
        let value = match (self.content(element, "select")?, element.flag("required")?) {
            (Content::Body(body), Some(true)) if body.is_empty() => None,
            (_, Some(true)) => fail!("a required parameter cannot have a default"),
            (Content::Body(_), _) if declared.is_none() && element.children()?.is_empty() => {
                Some(Content::Select(Expr::String("".into())))
            }
            (content, _) => Some(content),
        };
        Ok(Variable { line: element.line, name: element.required_name()?, value, declared })
    }

    /// Returns its place there.
    pub(super) fn bring_into_scope(&mut self, variable: &Variable) -> Result<usize> {
        if self.scope.locals.len() == MOST_IN_SCOPE {
            fail!("more than 5,000 variables are in scope");
        }
        self.scope.locals.push(variable.name.clone());
        Ok(self.scope.locals.len() - 1)
    }

    fn declared_type(&mut self, element: &Element) -> Result<Option<SequenceType>> {
        element.parsed("as", |text| element.context.sequence_type(text, &mut self.scope))
    }
}

fn add_distinct(all: &mut Vec<Variable>, parameter: Variable) -> Result<()> {
    if all.iter().any(|own| own.name == parameter.name) {
        fail!("there are two parameters ${}", parameter.name);
    }
    all.push(parameter);
    Ok(())
}
