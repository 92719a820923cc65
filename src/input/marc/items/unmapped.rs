//! The local codes for which a profile has no name, counted over a load.

use std::{collections::BTreeMap, fmt};

use serde::Serialize;

/// More than any library has. A profile that reads the wrong subfield would have one for each item.
const MOST: usize = 5000;

/// By table and code.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Unmapped(BTreeMap<String, BTreeMap<String, u64>>);

impl Unmapped {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(in crate::input::marc) fn count(&mut self, table: String, code: String) {
        let codes = self.0.entry(table).or_default();
        if codes.len() < MOST || codes.contains_key(&code) {
            *codes.entry(code).or_default() += 1;
        }
    }
}

/// As TOML that can be added to the end of any profile.
impl fmt::Display for Unmapped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "# Unmapped codes, with their counts. Add these lines to the profile, and fill in FOLIO's names."
        )?;
        for (table, codes) in &self.0 {
            writeln!(f, "[[codes.{table}]]")?;
            for (code, count) in codes {
                let escaped = code.chars().map(|c| match c {
                    '"' | '\\' => format!("\\{c}"),
                    _ if c.is_control() => format!("\\u{:04X}", u32::from(c)),
                    _ => c.to_string(),
                });
                writeln!(f, "\"{}\" = \"\"  # {count}", String::from_iter(escaped))?;
            }
        }
        Ok(())
    }
}
