//! Maps a record to an instance by FOLIO's rules, as data-import-processing-core 5 does, quirks included.

mod binding;
mod compile;
mod control_numbers;
mod default_rules;
mod draft;
mod finish;
mod function;
mod json;
mod lookup;
mod program;
mod rules;
mod run;
mod scan;
mod target;

use std::collections::HashMap;

pub(crate) use self::rules::Rules;
use self::{binding::Lookups, program::Program};
pub(super) use self::{draft::Draft, finish::Shaping, json::SetWriter};
use super::{record::Record, reference::Reference};

pub(super) struct Mapper {
    program: Program,
    /// By the ids that stand in for them.
    names: HashMap<String, String>,
    /// What people should know of how the rules and the reference data fit.
    pub(super) notices: Vec<String>,
}

impl Mapper {
    pub(super) fn new(rules: &Rules, reference: &Reference) -> Result<Self, String> {
        let mut lookups = Lookups::new(reference);
        let program = compile::program(rules, &mut lookups)?;
        Ok(Self { program, notices: lookups.notices(), names: lookups.names })
    }

    /// Returns the instance, and what was left out of it. Fails if the record reaches a malformed rule.
    pub(super) fn map<'a>(
        &'a self,
        record: &mut Record<'a>,
        shaping: Shaping,
    ) -> Result<(Draft<'a>, Vec<String>), String> {
        control_numbers::prepare(record);
        let mut draft = run::record(&self.program, record, shaping.links_headings)?;
        let left_out = finish::instance(&mut draft, &self.names, shaping.edition);
        Ok((draft, left_out))
    }

    /// Whether the rules have a say in the instance's earlier and later titles.
    pub(super) fn states_titles(&self) -> bool {
        self.program.states_titles
    }
}
