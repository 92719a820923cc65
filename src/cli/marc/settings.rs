//! The flags that say how MARC records become sets.

use std::path::{Path, PathBuf};

use clap::{
    Args,
    builder::{BoolishValueParser, NonEmptyStringValueParser},
};

use super::profile;
use crate::{
    cli::{aid, engine_settings::CareSettings, error::Error},
    input::{
        Input,
        marc::{self, IdSource, Library, Rules},
    },
    model::{
        instructions::{WhenGoverned, WhenUnrelated},
        schema::Edition,
        scheme::Scheme,
    },
};

#[derive(Args)]
#[command(next_help_heading = "MARC")]
pub(in crate::cli) struct MarcSettings {
    /// FOLIO's mapping rules, as JSON [default: the tenant's, or else built-in ones]
    #[arg(long, env = "INVENTORY_GATEWAY_RULES", value_name = "FILE")]
    rules: Option<PathBuf>,

    /// Where a record has its number, such as 907a [default: 001]
    #[arg(long, env = "INVENTORY_GATEWAY_HRID_FROM", value_name = "FIELD")]
    hrid_from: Option<IdSource>,

    /// Put this before each number, so that a supplier's numbers meet nobody else's
    #[arg(long, env = "INVENTORY_GATEWAY_HRID_PREFIX", value_name = "TEXT", value_parser = word)]
    hrid_prefix: Option<String>,

    /// Read embedded holdings and items: koha, sirsi, sierra, alma, evergreen, marc21, electronic or FILE.toml
    #[arg(long, env = "INVENTORY_GATEWAY_ITEMS", value_name = "PROFILE")]
    items: Option<PathBuf>,

    /// The source of the instances [default: FOLIO]
    #[arg(long, env = "INVENTORY_GATEWAY_SOURCE", value_name = "TEXT", value_parser = word)]
    source: Option<String>,

    /// Replace a stored title even if it has nothing in common with the record of its number
    #[arg(long, env = "INVENTORY_GATEWAY_REPLACE_UNRELATED", value_parser = BoolishValueParser::new())]
    replace_unrelated: bool,

    /// With --scheme matchkey, the library that sends the records: a code, name or UUID
    #[arg(long, env = "INVENTORY_GATEWAY_INSTITUTION", value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    institution: Option<String>,

    /// With --scheme matchkey, the identifier type of that library's numbers: a name or UUID
    #[arg(long, env = "INVENTORY_GATEWAY_IDENTIFIER_TYPE", value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    identifier_type: Option<String>,
}

/// What a command's other flags say about the sets.
pub(in crate::cli) struct Aim {
    pub(in crate::cli) scheme: Scheme,
    pub(in crate::cli) care: CareSettings,
}

/// All that can be settled without the target.
pub(in crate::cli) struct Wishes {
    pub(super) rules: Option<Rules>,
    pub(super) settings: marc::Settings,
}

impl MarcSettings {
    pub(in crate::cli) fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.rules
            .iter()
            .chain(self.items.iter().filter(|own| profile::built_in(own).is_none()))
            .cloned()
    }

    /// `None` if the input has no MARC.
    pub(in crate::cli) fn wishes(
        &self,
        input: &Input,
        Aim { scheme, care }: Aim,
    ) -> Result<Option<Wishes>, Error> {
        match self.first_given() {
            _ if input.has_marc() => {}
            None => return Ok(None),
            // Whoever gives --hrid-prefix counts on it to keep records apart.
            Some(flag) if input.has_json() || input.has_tables() => {
                return Err(Error::Usage(format!(
                    "{flag} is for MARC files, and the input has none"
                )));
            }
            Some(flag) if input.has_xml() => {
                return Err(Error::Usage(format!(
                    "{flag} does not go with --xslt: the stylesheets decide that"
                )));
            }
            Some(_) => {}
        }
        let settings = marc::Settings {
            id_source: self.hrid_from.unwrap_or_default(),
            id_prefix: self.hrid_prefix.clone().unwrap_or_default(),
            source: self.source.clone().unwrap_or_else(|| "FOLIO".to_owned()),
            library: self.library(scheme)?,
            profile: self.items.as_deref().map(profile::read).transpose()?,
            edition: Edition::default(),
            authority_control: care.authority_control,
            when_governed: care.when_governed().unwrap_or(WhenGoverned::Keep),
            when_unrelated: if self.replace_unrelated {
                WhenUnrelated::Replace
            } else {
                WhenUnrelated::Refuse
            },
            defaults: input.defaults().clone(),
        };
        Ok(Some(Wishes { rules: self.rules.as_deref().map(read_rules).transpose()?, settings }))
    }

    fn first_given(&self) -> Option<&'static str> {
        let flags = [
            ("--rules", self.rules.is_some()),
            ("--hrid-from", self.hrid_from.is_some()),
            ("--hrid-prefix", self.hrid_prefix.is_some()),
            ("--items", self.items.is_some()),
            ("--source", self.source.is_some()),
            ("--replace-unrelated", self.replace_unrelated),
            ("--institution", self.institution.is_some()),
            ("--identifier-type", self.identifier_type.is_some()),
        ];
        flags.into_iter().find_map(|(flag, is_given)| is_given.then_some(flag))
    }

    fn library(&self, scheme: Scheme) -> Result<Option<Library>, Error> {
        let text = match (scheme, self.institution.clone(), self.identifier_type.clone()) {
            (Scheme::Hrid, None, None) => return Ok(None),
            (Scheme::Hrid, ..) => {
                "--institution and --identifier-type are for a shared index. Add --scheme matchkey."
            }
            (_, Some(institution), Some(identifier_type)) => {
                return Ok(Some(Library { institution, identifier_type }));
            }
            _ => {
                "a shared index must know whose records these are. Give --institution and --identifier-type."
            }
        };
        Err(Error::Usage(text.to_owned()))
    }
}

fn read_rules(path: &Path) -> Result<Rules, Error> {
    aid::read("rules", path, None, Rules::parse)
}

/// An unset variable of a script must not pass for "no prefix".
fn word(text: &str) -> Result<String, &'static str> {
    match text.trim() {
        "" => Err("it must not be empty"),
        trimmed if trimmed != text => Err("it must have no space at its start or end"),
        _ => Ok(text.to_owned()),
    }
}
