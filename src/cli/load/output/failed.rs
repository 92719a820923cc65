//! The file of `--failed`: JSON Lines that can be corrected and loaded again.

use std::io::{self, Write};

use crate::input::Entry;

pub(super) fn write<'a>(
    file: &mut impl Write,
    entries: impl Iterator<Item = &'a Entry>,
) -> io::Result<()> {
    let mut lines = Vec::new();
    for entry in entries.filter(|entry| !entry.text.is_empty()) {
        let text: Vec<u8> = match entry.is_json() {
            // No string of valid JSON has a line break in it.
            true => (entry.text.split(|byte| matches!(byte, b'\n' | b'\r')))
                .flat_map(<[u8]>::trim_ascii)
                .copied()
                .collect(),
            false => entry.text.clone(),
        };
        // As a batch of one, so that its instructions still protect it when it is loaded again.
        match entry.envelope.as_deref().and_then(|members| members.strip_suffix('}')) {
            Some(members) => {
                write!(lines, r#"{members},"inventoryRecordSets":["#)?;
                // On lines of its own, a broken entry does not take the brackets with it.
                let apart: &[u8] = if entry.is_json() { b"" } else { b"\n" };
                lines.extend([apart, &text, apart, b"]}"].concat());
            }
            None => lines.extend(text),
        }
        lines.push(b'\n');
    }
    file.write_all(&lines)
}
