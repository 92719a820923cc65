//! Calls functions: those that are built in, and the stylesheet's own.

use smallvec::SmallVec;

use super::{Ambient, Focus, Run};
use crate::xslt::{
    error::{Result, fail},
    format::DecimalFormat,
    functions::{Arguments, Body, Query},
    value::{Item, Number, Sequence, Version, one, optional},
    xpath::{Call, Expr},
};

impl<'a> Run<'a, '_> {
    #[inline(never)]
    pub(super) fn call(&mut self, call: &'a Call, focus: &Focus<'a>) -> Result<Sequence<'a>> {
        let (function, mut values) = (call.function, SmallVec::<[Sequence; 4]>::new());
        for (at, argument) in call.arguments.iter().enumerate() {
            let mut value = self.evaluate(argument, focus)?;
            if let Some(parameter) = function.parameters.get(at).or(function.parameters.last()) {
                (parameter.convert(&mut value, call.version, self.space)).map_err(|error| {
                    error.within(format_args!("argument {} of {}()", at + 1, function.name))
                })?;
            }
            if value.len() > 1 {
                // Items can share one long string, and the function reads it for each.
                let lengths = value.iter().map(|own| {
                    if let Item::Atomic(own) = own { own.as_text().map_or(0, str::len) } else { 0 }
                });
                self.space.check_room(lengths.fold(0, usize::saturating_add))?;
            }
            values.push(value);
        }
        let mut arguments =
            Arguments { values: &mut values, space: self.space, regexes: &self.program.regexes };
        let result = match function.body {
            Body::Pure(body) => body(&mut arguments),
            Body::Query(query) => self.answer(query, call, &arguments, focus),
        };
        result.map_err(|error| {
            if error.line().is_some() {
                error
            } else {
                error.within(format_args!("{}()", function.name))
            }
        })
    }

    fn answer(
        &mut self,
        query: Query,
        call: &'a Call,
        arguments: &Arguments<'_, 'a>,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        let Ambient { group, captures, .. } = &self.ambient;
        match query {
            Query::Position => focus.item().and_then(|_| one(focus.position)),
            Query::Last => focus.item().and_then(|_| one(focus.size)),
            Query::Current => one(Focus { item: focus.current, ..*focus }.item()?),
            Query::CurrentGroup => {
                Ok(group.as_ref().map(|own| Sequence::from_slice(&own.items)).unwrap_or_default())
            }
            Query::CurrentGroupingKey => optional(group.as_ref().and_then(|own| own.key)),
            Query::RegexGroup => {
                let number = usize::try_from(arguments.integer(0)).ok();
                one(captures
                    .as_ref()
                    .zip(number)
                    .and_then(|(all, number)| all.get(number).copied())
                    .unwrap_or_default())
            }
            Query::Key => self.look_up(&call.namespaces.resolve(arguments.text(0), "")?, arguments),
            Query::FormatNumber => {
                let name = arguments
                    .optional_text(2)
                    .map(|own| call.namespaces.resolve(own, ""))
                    .transpose()?;
                let format = match (
                    self.program.decimal_formats.get(&name.as_ref().map(|own| own.to_owned())),
                    name,
                ) {
                    (Some(format), _) => format,
                    (None, None) => &DecimalFormat::default(),
                    (None, Some(name)) => fail!("there is no decimal format {name}"),
                };
                arguments.give(&format.format(
                    arguments.number(0).unwrap_or(Number::Double(f64::NAN)),
                    arguments.text(1),
                )?)
            }
        }
    }

    #[inline(never)]
    pub(super) fn call_own(
        &mut self,
        number: usize,
        arguments: &'a [Expr],
        version: Version,
        focus: &Focus<'a>,
    ) -> Result<Sequence<'a>> {
        let (function, mut values) = (&self.program.functions[number], Vec::new());
        for (argument, parameter) in arguments.iter().zip(&function.parameters) {
            let value = self.evaluate(argument, focus)?;
            values.push(self.fitted(Ok(value), parameter, version)??);
        }
        self.hold(values.len())?;
        let ambient = Ambient { group: self.ambient.group.clone(), ..Ambient::default() };
        self.with_ambient(ambient, |run| {
            run.in_new_frame(|run| {
                run.locals.extend(values.into_iter().map(Ok));
                run.result_of(function, &Focus::default())
            })
        })
    }
}
