//! Writing JSON documents, and reading them back.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// The longest list or object that stays on one line.
const LONGEST_INLINE: usize = 60;

/// Indented JSON in which short parts, such as an amplitude, take one line.
pub fn document(value: &Value) -> String {
    laid_out(value, 0) + "\n"
}

fn laid_out(value: &Value, depth: usize) -> String {
    let inner = |value| laid_out(value, depth + 1);
    let field = |(key, value): (&String, _)| format!("{}: {}", Value::from(&key[..]), inner(value));
    let (open, parts, close): (_, Vec<String>, _) = match value {
        Value::Array(items) => ('[', items.iter().map(inner).collect(), ']'),
        Value::Object(fields) => ('{', fields.iter().map(field).collect(), '}'),
        _ => return value.to_string(),
    };
    if parts.iter().map(|part| part.len() + 2).sum::<usize>() <= LONGEST_INLINE {
        return format!("{open}{}{close}", parts.join(", "));
    }
    let outside = format!("\n{}", "  ".repeat(depth));
    format!(
        "{open}{outside}  {}{outside}{close}",
        parts.join(&format!(",{outside}  "))
    )
}

/// The version is checked first, since another one may have any shape. The error completes a
/// sentence that starts with the name of the file.
pub fn read_versioned<T: DeserializeOwned>(json: &[u8], version: u32) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u32,
    }
    let malformed = |error| format!("is not what qhl writes: {error}");
    match serde_json::from_slice::<Versioned>(json)
        .map_err(malformed)?
        .format
    {
        format if format == version => serde_json::from_slice(json).map_err(malformed),
        format => Err(format!(
            "has format {format}, and this qhl reads format {version}"
        )),
    }
}
