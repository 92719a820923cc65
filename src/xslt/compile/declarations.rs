//! Compiles the top level of a stylesheet: templates, functions, keys and attribute sets.

use super::{
    Compiler, Signature,
    element::{Child, Element},
};
use crate::xslt::{
    XSLT_NAMESPACE,
    error::{Error, Result, fail, quoted},
    functions::FUNCTION_NAMESPACE,
    program::{Action, Content, DEFAULT_MODE, Instruction, Key, Routine, Spacing},
    rules::Rule,
    tree::{trim, words},
    value::Number,
    xpath::{Expr, Pattern},
};

/// A rule for `#all` is entered in each.
const MOST_MODES: usize = 1000;

impl Compiler {
    pub(super) fn stylesheet(&mut self, root: &Element) -> Result<()> {
        let is_whole = root.is("stylesheet") || root.is("transform");
        let declarations = root.checked(|| match root.standard("version") {
            Some(_) if is_whole => root.elements(),
            Some(_) if root.is_literal() => self.simplified(root).map(|()| Vec::new()),
            None if is_whole => Err(root.lacks("version")),
            _ => fail!("it is no stylesheet: its root is <{}>, not xsl:stylesheet in the namespace {XSLT_NAMESPACE}", root.node.name()),
        })?;
        // Other namespaces hold data, or notes.
        let is_ours =
            |own: &&Element| own.xslt_name().is_some() || own.node.name().uri().is_empty();
        let mut templates = 0;
        for own in declarations.iter().filter(is_ours) {
            own.checked(|| self.announce(own, templates))?;
            templates += usize::from(own.is("template"));
        }
        declarations
            .iter()
            .filter(is_ours)
            .try_for_each(|own| own.checked(|| self.declaration(own)))?;
        match self.modes.len() > MOST_MODES {
            true => Err(Error::stopped("it has more than 1,000 modes")),
            false => Ok(()),
        }
    }

    /// A literal element that stands for a stylesheet with one template.
    fn simplified(&mut self, root: &Element) -> Result<()> {
        let body = self.sequence(&[Child::Element(root.clone())])?;
        self.program.templates.push(Routine {
            line: root.line,
            parameters: Vec::new(),
            body,
            result: None,
        });
        let pattern = Pattern { start: Some(Expr::Root), steps: Vec::new() };
        self.rules.push((Some(DEFAULT_MODE), Rule { pattern, priority: 0.0, template: 0 }));
        Ok(())
    }

    /// Makes a name known, since it may be used further up.
    fn announce(&mut self, element: &Element, templates: usize) -> Result<()> {
        let is_repeated = match element.xslt_name().unwrap_or_default() {
            "variable" | "param" => {
                let number = self.scope.globals.len();
                self.scope.globals.insert(element.required_name()?, number).is_some()
            }
            "function" => {
                let (name, number) = (element.required_name()?, self.scope.functions.len());
                if ["", XSLT_NAMESPACE, FUNCTION_NAMESPACE].contains(&name.uri()) {
                    fail!("the name of the function {name} needs a prefix of your own");
                }
                self.scope
                    .functions
                    .insert((name, element.leading("param")?.0.len()), number)
                    .is_some()
            }
            "template" if element.attribute("name").is_some() => {
                let (parameters, _) = element.leading("param")?;
                let parameters = parameters
                    .iter()
                    .map(|own| own.checked(|| own.required_name()))
                    .collect::<Result<_>>()?;
                self.templates
                    .insert(element.required_name()?, Signature { number: templates, parameters })
                    .is_some()
            }
            "attribute-set" => {
                let number = self.attribute_sets.len();
                self.attribute_sets.entry(element.required_name()?).or_insert(number);
                self.program.attribute_sets.resize_with(self.attribute_sets.len(), Vec::new);
                false
            }
            "namespace-alias" => return self.namespace_alias(element),
            _ => false,
        };
        if is_repeated {
            fail!("the {} {} is declared twice", element.node.name(), element.required_name()?);
        }
        Ok(())
    }

    fn declaration(&mut self, element: &Element) -> Result<()> {
        match element.xslt_name().unwrap_or_default() {
            "template" => self.template(element),
            "function" => self.function(element),
            "variable" | "param" => {
                self.variable(element).map(|own| self.program.globals.push(own))
            }
            "key" => self.key(element),
            "attribute-set" => self.attribute_set(element),
            "output" => self.output(element),
            "decimal-format" => self.decimal_format(element),
            "strip-space" => self.spacing(element, Spacing::Strip),
            "preserve-space" => self.spacing(element, Spacing::Preserve),
            "namespace-alias" => Ok(()),
            _ => Err(element.out_of_place()),
        }
    }

    fn template(&mut self, element: &Element) -> Result<()> {
        let template = self.program.templates.len();
        let priority = element.parsed("priority", |text| match Number::parse_decimal(text) {
            Some(priority) => Ok(priority.to_double() + 0.0),
            None => fail!("{} is no number", quoted(text)),
        })?;
        match self.pattern(element, "match")? {
            Some(patterns) => {
                for mode in self.modes_of(element)? {
                    let rule = |own: &Pattern| Rule {
                        priority: priority.unwrap_or(own.priority()),
                        pattern: own.clone(),
                        template,
                    };
                    self.rules.extend(patterns.iter().map(|pattern| (mode, rule(pattern))));
                }
            }
            None if element.attribute("name").is_none()
                || priority.is_some()
                || element.attribute("mode").is_some() =>
            {
                return Err(element.lacks("match"));
            }
            None => {}
        }
        self.routine(element).map(|routine| self.program.templates.push(routine))
    }

    fn modes_of(&mut self, template: &Element) -> Result<Vec<Option<usize>>> {
        let text = trim(template.attribute("mode").unwrap_or("#default"));
        if text == "#all" {
            return Ok(vec![None]);
        }
        let mut all = Vec::new();
        for word in words(text) {
            let mode =
                if word == "#default" { DEFAULT_MODE } else { self.mode(template.resolve(word)?) };
            if all.contains(&Some(mode)) || all.len() > MOST_MODES {
                fail!("the mode {word} is named twice, or is one too many");
            }
            all.push(Some(mode));
        }
        if all.is_empty() { fail!("the mode is empty") } else { Ok(all) }
    }

    fn function(&mut self, element: &Element) -> Result<()> {
        element.flag("override")?;
        let has_default = |own: &&Element| {
            own.attribute("select").is_some() || own.node.child_elements().next().is_some()
        };
        if let Some(parameter) = element.leading("param")?.0.iter().find(has_default) {
            return Err(Error::mistake("the parameter of a function cannot have a default")
                .at(parameter.line));
        }
        self.routine(element).map(|routine| self.program.functions.push(routine))
    }

    fn key(&mut self, element: &Element) -> Result<()> {
        let patterns = self.pattern(element, "match")?.ok_or_else(|| element.lacks("match"))?;
        let values = match self.content(element, "use")? {
            Content::Body(body) if body.is_empty() => return Err(element.lacks("use")),
            values => values,
        };
        let key = Key { line: element.line, patterns, values, version: element.context.version };
        self.program.keys.entry(element.required_name()?).or_default().push(key);
        Ok(())
    }

    fn attribute_set(&mut self, element: &Element) -> Result<()> {
        let mut body = self.used_attribute_sets(element)?;
        body.extend(self.sequence(&Vec::from_iter(
            element.only(&["attribute"])?.into_iter().map(Child::Element),
        ))?);
        let number = self.attribute_sets.get(&element.required_name()?);
        if let Some(set) = number.and_then(|number| self.program.attribute_sets.get_mut(*number)) {
            set.extend(body);
        }
        Ok(())
    }

    pub(super) fn used_attribute_sets(&self, element: &Element) -> Result<Vec<Instruction>> {
        let used = |name: &str| match self.attribute_sets.get(&element.resolve(name)?) {
            Some(number) => {
                Ok(Instruction { line: element.line, action: Action::AttributeSet(*number) })
            }
            None => fail!("there is no attribute set {name}"),
        };
        words(element.standard("use-attribute-sets").unwrap_or_default()).map(used).collect()
    }
}
