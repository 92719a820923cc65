//! Turns rules into a program.

use super::{
    binding::Lookups,
    function::Function,
    lookup::Lookup,
    program::{
        Checked, Condition, ControlMapping, Entry, FieldRules, Group, Indicator, Layout, Mapping,
        Program, Renaming, Rule, Step,
    },
    rules::{self, Rules},
    target::Target,
};
use crate::{input::marc::record::Tag, model::record::scalar_text};

struct Compiler<'a, 'r> {
    lookups: &'a mut Lookups<'r>,
    tag: Tag,
    states_titles: bool,
    /// One that no record can be mapped with.
    fault: Option<String>,
}

pub(super) fn program(rules: &Rules, lookups: &mut Lookups) -> Result<Program, String> {
    let mut program = Program::default();
    for (tag, entries) in
        rules.0.iter().filter_map(|(tag, entries)| Some((Tag::new(tag)?, entries)))
    {
        let mut compiler = Compiler { lookups, tag, states_titles: false, fault: None };
        if tag == Tag::LEADER || tag.is_control() {
            program.controls.insert(tag, entries.iter().map(|own| compiler.control(own)).collect());
        } else {
            let renamings =
                entries.iter().filter(|own| is_on(own.replaces_tag)).map(renaming).collect();
            let entries = entries.iter().map(|own| compiler.entry(own)).collect();
            program.fields.insert(tag, FieldRules { renamings, entries });
        }
        program.states_titles |= compiler.states_titles;
        compiler.fault.map_or(Ok(()), Err)?;
    }
    Ok(program)
}

fn is_on(switch: Option<bool>) -> bool {
    switch == Some(true)
}

/// What is not one character fits no code or indicator.
fn character(text: &str) -> Option<char> {
    text.parse().ok()
}

fn codes<T: FromIterator<char>>(list: &[String]) -> T {
    list.iter().map(|own| character(own).unwrap_or(char::MAX)).collect()
}

fn constant_of(rules: &[Rule]) -> Option<String> {
    let [Rule { conditions, constant }] = rules else { return None };
    let constant = match &conditions[..] {
        [] => constant.as_ref()?,
        [Condition { functions, expected: None, .. }] if constant.is_none() => {
            let [Function::Lookup(Lookup::Constant(id))] = &functions[..] else { return None };
            id
        }
        _ => return None,
    };
    // Any other still has to be cleaned, or leads to an alternative.
    (!constant.is_empty() && !constant.contains(['|', '\\'])).then(|| constant.clone())
}

fn renaming(entry: &rules::Entry) -> Renaming {
    let exceptions = entry.field_replacement_rule.iter().flatten();
    Renaming {
        codes: entry.subfield.iter().flatten().filter_map(|own| own.chars().next()).collect(),
        exceptions: exceptions
            .filter_map(|own| Tag::new(&own.source_digits).zip(Tag::new(&own.target_field)))
            .collect(),
    }
}

impl Compiler<'_, '_> {
    fn lacking(&self, what: &str) -> String {
        format!("the rules for {} are malformed: {what} is missing", self.tag)
    }

    fn target(&mut self, entry: &rules::Entry) -> Checked<Option<Target>> {
        let target =
            Target::named(entry.target.as_ref().ok_or_else(|| self.lacking("a mapping's target"))?);
        self.states_titles |= target.is_some_and(Target::is_of_title_link);
        Ok(target)
    }

    fn control(&mut self, entry: &rules::Entry) -> Checked<ControlMapping> {
        let fills_single_object = is_on(entry.create_single_object);
        Ok(ControlMapping {
            target: self
                .target(entry)?
                .filter(|own| fills_single_object || !own.is_in_single_object()),
            rules: self.rules(entry)?,
            fills_single_object,
        })
    }

    fn entry(&mut self, entry: &rules::Entry) -> Entry {
        let indicator = |text: &Option<String>| match text.as_deref().and_then(character) {
            Some('*') => Indicator::Any,
            Some(own) => Indicator::Is(own),
            None => Indicator::Never,
        };
        let step = |own: &rules::Entry| Step {
            required: codes(own.required_subfield.as_deref().unwrap_or_default()),
            exclusive: codes(own.exclusive_subfield.as_deref().unwrap_or_default()),
            mapping: self.mapping(own),
        };
        Entry {
            indicators: entry.indicators.as_ref().map(|own| [&own.ind1, &own.ind2].map(indicator)),
            is_for_first_field: is_on(entry.ignore_subsequent_fields),
            layout: match (&entry.entity, is_on(entry.entity_per_repeated_subfield)) {
                (None, false) => Layout::Plain,
                (None, true) => Layout::LastSubfieldOnly,
                (Some(_), false) => Layout::Entity,
                (Some(_), true) => Layout::EntityForEachSubfield,
            },
            keeps_backslash: is_on(entry.keep_trailing_backslash),
            steps: entry
                .entity
                .as_deref()
                .unwrap_or(std::slice::from_ref(entry))
                .iter()
                .map(step)
                .collect(),
        }
    }

    fn mapping(&mut self, entry: &rules::Entry) -> Checked<Mapping> {
        let subfields =
            entry.subfield.as_ref().ok_or_else(|| self.lacking("a mapping's subfield"))?;
        let delimiters = entry.sub_field_delimiter.as_deref().unwrap_or_default();
        let text = |own: &rules::Delimiter| own.value.clone().unwrap_or_else(|| "null".to_owned());
        let split = entry.sub_field_split.as_ref().map(|split| {
            let length = scalar_text(&split.value).and_then(|own| own.parse().ok());
            length
                .filter(|length| *length > 0 && split.kind.eq_ignore_ascii_case("split_every"))
                .ok_or_else(|| self.lacking("split_every with a length, in subFieldSplit,"))
        });
        let rules = self.rules(entry);
        Ok(Mapping {
            target: self.target(entry)?.filter(|own| !own.is_in_single_object()),
            codes: (!subfields.is_empty()).then(|| codes(subfields)),
            takes_first_of_each: is_on(entry.ignore_subsequent_subfields),
            groups: delimiters
                .iter()
                .map(|own| Group { codes: codes(&own.subfields), delimiter: text(own) })
                .collect(),
            separator: delimiters.iter().rfind(|own| own.subfields.is_empty()).map(text),
            split: split.transpose()?,
            constant: rules.as_deref().ok().and_then(constant_of),
            rules,
            rules_follow_joining: is_on(entry.apply_rules_on_concatenated_data),
            alternative: entry.alternative_mapping.as_ref().map(|own| self.mapping(own).into()),
        })
    }

    fn rules(&mut self, entry: &rules::Entry) -> Checked<Vec<Rule>> {
        let rule = |rule: &rules::Rule| {
            let conditions =
                rule.conditions.as_ref().ok_or_else(|| self.lacking("a rule's conditions"))?;
            Ok(Rule {
                conditions: conditions
                    .iter()
                    .map(|own| self.condition(own))
                    .collect::<Checked<_>>()?,
                constant: scalar_text(&rule.value).map(str::to_owned),
            })
        };
        entry.rules.iter().flatten().map(rule).collect()
    }

    fn condition(&mut self, condition: &rules::Condition) -> Checked<Condition> {
        let names =
            condition.functions.as_ref().ok_or_else(|| self.lacking("a condition's type"))?;
        let function = |name: &str| {
            let name = name.trim().to_ascii_lowercase();
            Function::named(&name, condition.parameter.as_ref(), self.lookups).unwrap_or_else(
                |fault| {
                    self.fault = Some(format!("{name} in {}: {fault}", self.tag));
                    Function::Identity
                },
            )
        };
        Ok(Condition {
            functions: names.split(',').map(function).collect(),
            expected: scalar_text(&condition.value).map(str::to_owned),
            reads_leader: condition.reads_leader.is_some(),
        })
    }
}
