//! Runs a program on a record.

use std::borrow::Cow;

use super::{
    draft::{Draft, Object},
    function::{pieces, slice},
    program::{Checked, Codes, Condition, ControlMapping, Entry, Layout, Mapping, Program, Rule},
    scan::has_any,
    target::{Target, slot_of},
};
use crate::{
    input::marc::record::{Field, Record, Subfield, Tag},
    model::{
        authority::{AUTHORITY_NATURAL_ID, Headings},
        schema::{Kind, Property, text},
    },
};

static NATURAL_ID: Property = text(AUTHORITY_NATURAL_ID);

/// The slot and the position of the object that is being filled.
type Current = Option<(usize, usize)>;

struct Run<'a> {
    draft: Draft<'a>,
    leader: Cow<'a, str>,
    /// Whether the next write to a list of objects begins a new one.
    is_fresh: bool,
    current: Current,
    /// The same for each subfield, where each has an object of its own.
    by_subfield: Vec<Current>,
    /// Those that the field has.
    codes: Codes,
    used_codes: Codes,
    used_tags: Vec<Tag>,
    separator: &'a str,
    /// The text that each group but the first has so far.
    groups: Vec<Cow<'a, str>>,
}

pub(super) fn record<'a>(
    program: &'a Program,
    record: &Record<'a>,
    links_headings: bool,
) -> Checked<Draft<'a>> {
    let mut run = Run {
        draft: Draft::new(),
        leader: record.leader.clone(),
        is_fresh: true,
        current: None,
        by_subfield: Vec::new(),
        codes: Codes::default(),
        used_codes: Codes::default(),
        used_tags: Vec::new(),
        // What Java makes of a separator that no rule has given.
        separator: "null",
        groups: Vec::new(),
    };
    let controls = record.controls.iter().map(|(tag, text)| (*tag, text));
    for (tag, text) in [(Tag::LEADER, &record.leader)].into_iter().chain(controls) {
        (run.is_fresh, run.current) = (true, None);
        for mapping in program.controls.get(tag).into_iter().flatten() {
            run.control(checked(mapping)?, text.clone());
        }
    }
    for field in &record.fields {
        match links_headings.then(|| authority_of(field)).flatten() {
            Some(authority) => run.linked_field(program, field, authority)?,
            None => run.field(program, field)?,
        }
    }
    Ok(run.draft)
}

fn checked<T>(rule: &Checked<T>) -> Checked<&T> {
    rule.as_ref().map_err(String::clone)
}

/// Of several `$0`, that of the Library of Congress, whose authorities FOLIO has most often.
fn authority_of<'f>(field: &'f Field) -> Option<&'f str> {
    let is_lc = |id: &&str| id.contains("id.loc.gov") || id.starts_with("(DLC)");
    field.all('0').map(str::trim).find(is_lc).or_else(|| field.first('0'))
}

impl<'a> Run<'a> {
    fn control(&mut self, mapping: &'a ControlMapping, text: Cow<'a, str>) {
        let text = cleaned(self.apply(&mapping.rules, text, None), false);
        let Some(target) = mapping.target.filter(|_| !text.is_empty()) else { return };
        if !mapping.fills_single_object {
            return self.write(target, text);
        }
        self.is_fresh = false;
        let slot = &mut self.draft.0[target.slot];
        let is_blank = text.trim().is_empty();
        match (target.property().kind, target.member) {
            (Kind::Object(_), Some(member)) => {
                slot.objects.resize_with(1, Object::default);
                match is_blank {
                    true => slot.objects[0].0.retain(|(own, _)| own.name != member.name),
                    false => slot.objects[0].set(member, text),
                }
            }
            (Kind::Text | Kind::Uuid(_), None) => {
                slot.texts = Vec::from_iter((!is_blank).then_some(text))
            }
            _ => {}
        }
    }

    fn linked_field(
        &mut self,
        program: &'a Program,
        field: &Field<'a>,
        authority: &str,
    ) -> Checked<()> {
        let slots = Headings::ALL.into_iter().filter_map(|list| slot_of(list.name()));
        let before = Vec::from_iter(slots.map(|slot| (slot, self.draft.0[slot].objects.len())));
        self.field(program, field)?;
        for (slot, known) in before {
            for heading in &mut self.draft.0[slot].objects[known..] {
                heading.set(&NATURAL_ID, authority.to_owned().into());
            }
        }
        Ok(())
    }

    fn field(&mut self, program: &'a Program, field: &Field<'a>) -> Checked<()> {
        let Some(own) = program.fields.get(field.tag) else { return Ok(()) };
        let tag = own.tag_for(field);
        let Some(rules) = (if tag == field.tag { Some(own) } else { program.fields.get(tag) })
        else {
            return Ok(());
        };
        (self.is_fresh, self.current) = (true, None);
        self.codes = field.subfields.iter().map(|own| own.code).collect();
        // A split changes it for the mappings that follow.
        let mut field = Cow::Borrowed(field);
        for entry in rules.entries_for(field.indicators) {
            if entry.is_for_first_field {
                if self.used_tags.contains(&tag) {
                    continue;
                }
                self.used_tags.push(tag);
            }
            self.entry(entry, &mut field)?;
        }
        Ok(())
    }

    fn entry(&mut self, entry: &'a Entry, field: &mut Cow<Field<'a>>) -> Checked<()> {
        self.used_codes = Codes::default();
        self.by_subfield.clear();
        for step in &entry.steps {
            if !step.required.iter().all(|own| self.codes.has(*own))
                || step.exclusive.meets(self.codes)
            {
                return Ok(());
            }
            self.mapping(entry, checked(&step.mapping)?, field)?;
        }
        self.is_fresh |= matches!(entry.layout, Layout::Entity | Layout::EntityForEachSubfield);
        Ok(())
    }

    fn mapping(
        &mut self,
        entry: &Entry,
        mapping: &'a Mapping,
        field: &mut Cow<Field<'a>>,
    ) -> Checked<()> {
        self.separator = mapping.separator.as_deref().unwrap_or(self.separator);
        let Some(target) = mapping.target else { return Ok(()) };
        if let Some(length) = mapping.split {
            let cut = |own: &Subfield<'a>| {
                Vec::from_iter(
                    pieces(&own.text, length).map(|text| Subfield { code: own.code, text }),
                )
            };
            field.to_mut().subfields = field.subfields.iter().flat_map(cut).collect();
        }
        if !mapping.codes.map_or(!field.subfields.is_empty(), |own| own.meets(self.codes)) {
            return Ok(());
        }
        let rules = checked(&mapping.rules)?;
        let is_for_each = entry.layout == Layout::EntityForEachSubfield;
        let refine = |run: &Self, text| match &mapping.constant {
            Some(constant) => Cow::from(constant),
            None => cleaned(run.apply(rules, text, Some(field)), entry.keeps_backslash),
        };
        let needs_no_text = mapping.constant.is_some()
            && mapping.rules_follow_joining
            && !is_for_each
            && !mapping.takes_first_of_each;
        if needs_no_text {
            let constant = refine(self, "".into());
            self.write(target, constant);
            return Ok(());
        }
        let codes = mapping.codes.unwrap_or_default();
        // Most mappings have no further group.
        let mut first = Cow::Borrowed("");
        if let [_, further @ ..] = &mapping.groups[..] {
            self.groups.resize(further.len(), Cow::Borrowed(""));
        }
        for (position, Subfield { code, text }) in field.subfields.iter().enumerate() {
            if !codes.has(*code) || (mapping.takes_first_of_each && !self.used_codes.insert(*code))
            {
                continue;
            }
            let text = if mapping.rules_follow_joining {
                text.clone()
            } else {
                refine(self, text.clone())
            };
            self.collect(&mut first, entry.layout, mapping, *code, text);
            if is_for_each {
                self.write_for_subfield(target, position, first.clone());
            }
        }
        let mut text = self.joined(first);
        self.groups.clear();
        if is_for_each {
            return Ok(());
        }
        if mapping.rules_follow_joining {
            text = refine(self, text);
        }
        match &mapping.alternative {
            _ if !text.is_empty() => self.write(target, text),
            Some(alternative) => {
                self.used_codes = Codes::default();
                self.mapping(entry, checked(alternative)?, field)?;
            }
            None => {}
        }
        Ok(())
    }

    fn collect(
        &mut self,
        first: &mut Cow<'a, str>,
        layout: Layout,
        mapping: &Mapping,
        code: char,
        text: Cow<'a, str>,
    ) {
        let own = mapping.groups.iter().rposition(|group| group.codes.has(code));
        let group = own.and_then(|at| self.groups.get_mut(at.checked_sub(1)?)).unwrap_or(first);
        let starts_anew = own.is_none()
            && matches!(layout, Layout::LastSubfieldOnly | Layout::EntityForEachSubfield);
        if starts_anew || group.is_empty() {
            *group = text;
        } else {
            append(group, own.map_or(" ", |at| &mapping.groups[at].delimiter), &text);
        }
    }

    fn joined(&self, mut text: Cow<'a, str>) -> Cow<'a, str> {
        for group in self.groups.iter().filter(|own| !own.is_empty()) {
            match text.is_empty() {
                true => text.clone_from(group),
                false => append(&mut text, self.separator, group),
            }
        }
        text
    }

    fn write_for_subfield(&mut self, target: Target, position: usize, first: Cow<'a, str>) {
        self.by_subfield.resize(self.by_subfield.len().max(position + 1), None);
        let (text, is_fresh) = (self.joined(first), self.by_subfield[position].is_none());
        if !text.is_empty() {
            let outer = std::mem::replace(&mut self.current, self.by_subfield[position]);
            self.is_fresh = is_fresh;
            self.write(target, text);
            self.by_subfield[position] = std::mem::replace(&mut self.current, outer);
        }
        self.is_fresh = is_fresh;
    }

    fn write(&mut self, target: Target, text: Cow<'a, str>) {
        const NOWHERE: usize = usize::MAX;
        let is_fresh = std::mem::replace(&mut self.is_fresh, false);
        let Some(member) = target.member else { return self.draft.write(target, text) };
        if is_fresh {
            self.current = Some((target.slot, self.draft.add_object(target.slot)));
        }
        let objects = &mut self.draft.0[target.slot].objects;
        match self.current {
            Some((slot, position)) if slot == target.slot => objects[position].set(member, text),
            // The write is lost, and so are further ones until the field is fresh again.
            _ => self.current = Some((NOWHERE, 0)),
        }
    }

    fn apply(
        &self,
        rules: &'a [Rule],
        input: Cow<'a, str>,
        field: Option<&Field<'a>>,
    ) -> Cow<'a, str> {
        if let [Rule { conditions, constant: None }] = rules
            && let [Condition { functions, expected: None, reads_leader: false }] = &conditions[..]
        {
            return functions.iter().fold(input, |text, function| function.apply(text, field));
        }
        let can_fail =
            rules.iter().flat_map(|rule| &rule.conditions).any(|own| own.expected.is_some());
        let (original, mut text) = (can_fail.then(|| input.clone()), input);
        'rules: for rule in rules {
            for condition in &rule.conditions {
                for function in &condition.functions {
                    if condition.reads_leader {
                        text.clone_from(&self.leader);
                    }
                    let kept = rule.constant.as_ref().map(|_| text.clone());
                    let result = function.apply(text, field);
                    if condition.expected.as_ref().is_some_and(|own| *own != result) {
                        text = original.clone().unwrap_or_default();
                        continue 'rules;
                    }
                    text = kept.unwrap_or(result);
                }
            }
            if let Some(constant) = &rule.constant {
                return constant.into();
            }
        }
        text
    }
}

fn append(text: &mut Cow<str>, separator: &str, more: &str) {
    const ROOM: usize = 64;
    if let Cow::Borrowed(start) = text {
        let mut owned = String::with_capacity(start.len() + more.len() + ROOM);
        owned.push_str(start);
        *text = owned.into();
    }
    let owned = text.to_mut();
    owned.push_str(separator);
    owned.push_str(more);
}

fn cleaned(text: Cow<'_, str>, keeps_backslash: bool) -> Cow<'_, str> {
    let text = match keeps_backslash {
        true => text,
        false => slice(text, |own| own.strip_suffix('\\').unwrap_or(own)),
    };
    if has_any(&text, |byte| byte == b'|') { text.replace('|', " ").into() } else { text }
}
