//! Parses a call, and finds its function.

use super::{
    expr::{Call, Expr, TypeOperator},
    parser::Parser,
    types::{KIND_TESTS, SCHEMA_NAMESPACE, atomic_type},
};
use crate::xslt::{
    XSLT_NAMESPACE,
    error::{Error, Result, fail},
    functions::{Body, FUNCTION_NAMESPACE, Function, Implied, Query, check_collation},
    tree::Name,
    value::{AtomicType, Number, Occurrence, SequenceType},
};

/// They are answered while compiling, so that a stylesheet can guard what is not supported.
const INQUIRIES: [&str; 3] = ["function-available", "element-available", "system-property"];

impl Parser<'_> {
    /// `None` if there is none here.
    pub(super) fn call(&mut self) -> Result<Option<Expr>> {
        let opening =
            |own: &mut Self| own.name().filter(|name| !KIND_TESTS.contains(name) && own.eat("("));
        let Some(name) = self.attempt(opening) else { return Ok(None) };
        let mut arguments = Vec::new();
        while !self.eat(")") {
            if !arguments.is_empty() && !self.eat(",") {
                return Err(self.expected(", or )"));
            }
            arguments.push(self.single()?);
        }
        let context = self.context;
        self.bind(&context.namespaces.resolve(name, FUNCTION_NAMESPACE)?, arguments).map(Some)
    }

    fn bind(&mut self, name: &Name, mut arguments: Vec<Expr>) -> Result<Expr> {
        let count = arguments.len();
        if let Some(number) = self.scope.functions.get(&(name.to_owned(), count)) {
            self.dependencies += 1;
            return Ok(Expr::OwnCall(*number, arguments, self.context.version));
        }
        if let Some(function) = Function::named(name) {
            return self.built_in(function, arguments);
        }
        if name.uri() == FUNCTION_NAMESPACE && INQUIRIES.contains(&name.local()) {
            return self.inquiry(name.local(), &arguments);
        }
        let is_own = self.scope.functions.keys().any(|(own, _)| own == name);
        let target = (name.uri() == SCHEMA_NAMESPACE).then(|| atomic_type(name)).transpose()?;
        match (target, arguments.pop()) {
            (Some(target), Some(operand)) if count == 1 && target != AtomicType::Any => {
                let target = SequenceType::atomic(target, Occurrence::Optional);
                Ok(Expr::Typed(operand.into(), TypeOperator::Cast, target.into()))
            }
            _ if is_own || target.is_some() => fail!("{name}() does not take {count} arguments"),
            _ => Err(Error::unsupported(format_args!("the function {name}()"))),
        }
    }

    fn built_in(&mut self, function: &'static Function, mut arguments: Vec<Expr>) -> Result<Expr> {
        if !function.takes(arguments.len()) {
            fail!("{}() does not take {} arguments", function.name, arguments.len());
        }
        if function.takes_collation && arguments.len() > function.parameters.len() {
            check_collation(arguments.pop().as_ref().and_then(Expr::as_literal))?;
        }
        if let Some(implied) =
            function.implied.filter(|_| arguments.len() < function.parameters.len())
        {
            arguments.push(match implied {
                Implied::ContextItem => Expr::ContextItem,
                Implied::Root => Expr::Root,
                Implied::String => {
                    self.bind(&Name::new("", "string", FUNCTION_NAMESPACE), Vec::new())?
                }
            });
        }
        match (function.body, &arguments[..]) {
            (Body::Query(Query::Position | Query::Last), _) => self.positions += 1,
            (Body::Query(_), _) => self.dependencies += 1,
            (_, [Expr::Available(answer)]) if function.name == "not" => {
                return Ok(Expr::Available(!answer));
            }
            _ => {}
        }
        if let Some(flags) = function.flags_at {
            let flags = arguments.get(flags).map_or(Some(""), Expr::as_literal);
            if let Some((pattern, flags)) = arguments.get(1).and_then(Expr::as_literal).zip(flags) {
                self.scope.regexes.get(pattern, flags)?;
            }
        }
        let (version, namespaces) = (self.context.version, self.context.namespaces.clone());
        Ok(Expr::Call(Box::new(Call { function, arguments, version, namespaces })))
    }

    fn inquiry(&self, inquiry: &str, arguments: &[Expr]) -> Result<Expr> {
        let (name, count) = match (inquiry, arguments) {
            (_, [Expr::String(name)]) => (name, None),
            ("function-available", [Expr::String(name), Expr::Number(Number::Integer(count))]) => {
                (name, usize::try_from(*count).ok())
            }
            _ => {
                return Err(Error::unsupported(format_args!(
                    "{inquiry}() of anything but a literal"
                )));
            }
        };
        let namespaces = &self.context.namespaces;
        Ok(match inquiry {
            "function-available" => Expr::Available(
                self.has_function(&namespaces.resolve(name, FUNCTION_NAMESPACE)?, count),
            ),
            "element-available" => {
                let name = namespaces.resolve(name, namespaces.uri("")?)?;
                Expr::Available(
                    self.scope.instructions.iter().any(|own| name.is(XSLT_NAMESPACE, own)),
                )
            }
            _ => Expr::String(system_property(&namespaces.resolve(name, "")?).into()),
        })
    }

    fn has_function(&self, name: &Name, count: Option<usize>) -> bool {
        let is_unary = (name.uri() == FUNCTION_NAMESPACE && INQUIRIES.contains(&name.local()))
            || atomic_type(name).is_ok_and(|own| own != AtomicType::Any);
        Function::named(name).is_some_and(|own| count.is_none_or(|count| own.takes(count)))
            || (is_unary && count.is_none_or(|count| count == 1))
            || self
                .scope
                .functions
                .keys()
                .any(|own| own.0 == *name && count.is_none_or(|count| own.1 == count))
    }
}

fn system_property(name: &Name) -> &'static str {
    match name.local() {
        _ if name.uri() != XSLT_NAMESPACE => "",
        "version" => "2.0",
        "vendor" | "product-name" => env!("CARGO_PKG_NAME"),
        "product-version" => env!("CARGO_PKG_VERSION"),
        "is-schema-aware" | "supports-serialization" => "no",
        "supports-backwards-compatibility" => "yes",
        _ => "",
    }
}
