//! Reading the JSON that qhl has written.

use serde::Deserialize;
use serde::de::DeserializeOwned;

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
