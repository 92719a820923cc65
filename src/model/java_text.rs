//! Text as Java makes it, where a result must be that of FOLIO's modules.

use serde_json::Value;

use super::record::scalar_text;

/// A value as the Java module shows it to a pattern: `[a, b]` and `{name=Available}`.
pub(crate) fn java_text(value: &Value) -> String {
    match value {
        Value::Array(elements) => {
            format!("[{}]", elements.iter().map(java_text).collect::<Vec<_>>().join(", "))
        }
        Value::Object(object) => {
            // PostgreSQL hands out the keys of an object shortest first.
            let mut entries: Vec<_> = object.iter().collect();
            entries.sort_by_key(|(name, _)| name.len());
            let entries =
                entries.iter().map(|(name, value)| format!("{name}={}", java_text(value)));
            format!("{{{}}}", entries.collect::<Vec<_>>().join(", "))
        }
        scalar => scalar_text(scalar).unwrap_or("null").to_owned(),
    }
}

/// Unlike `str::trim`, it removes control characters and leaves a no-break space.
/// Stored match keys were made with it, so it must not change.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c| c <= ' ')
}
