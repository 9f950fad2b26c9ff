//! JSON from a file: bounded, and in any letter case.

mod any_case;

use serde::Deserialize;

use self::any_case::AnyCase;
use super::FileError;
use super::limits::more_than;

const DEEPEST: usize = 100;
const MOST_OBJECTS: usize = 500_000;
const MOST_VALUES: usize = 2_000_000;

/// Keys and fixed words are taken in any letter case.
pub(crate) fn read<'a, T: Deserialize<'a>>(text: &'a str) -> serde_json::Result<T> {
    let mut reader = serde_json::Deserializer::from_str(text);
    let value = T::deserialize(AnyCase::of(&mut reader))?;
    reader.end().map(|()| value)
}

/// Like [`read`], for a part that has been read as plain JSON.
pub(crate) fn convert<'a, T: Deserialize<'a>>(json: serde_json::Value) -> serde_json::Result<T> {
    T::deserialize(AnyCase::of(json))
}

/// Two bytes of JSON can become hundreds in memory, so its values are counted before any is made.
/// Those in lists under the key `bulk` are known to be cheap, and do not count.
pub(crate) fn check_limits(file: &str, text: &str, bulk: Option<&str>) -> Result<(), FileError> {
    let bytes = text.as_bytes();
    let (mut at, mut depth, mut objects, mut values) = (0, 0_usize, 0, 0);
    let (mut last_text, mut bulk_depth) = (0..0, None);
    while at < bytes.len() {
        let byte = bytes[at];
        at += 1;
        match byte {
            b'"' => {
                let start = at;
                while at < bytes.len() && bytes[at] != b'"' {
                    at += if bytes[at] == b'\\' { 2 } else { 1 };
                }
                last_text = start..at;
                at += 1;
                continue;
            }
            b':' if bulk.is_some() && bulk_depth.is_none() && text.get(last_text.clone()) == bulk => {
                bulk_depth = Some(depth);
            }
            b',' | b'}' if bulk_depth == Some(depth) => bulk_depth = None,
            _ => {}
        }
        match byte {
            b'{' => (depth, objects) = (depth + 1, objects + 1),
            b'[' => depth += 1,
            b'}' | b']' => depth = depth.saturating_sub(1),
            b',' => {}
            _ => continue,
        }
        // Every value but the whole follows a comma or an opening bracket.
        values += usize::from(bulk_depth.is_none() && !matches!(byte, b'}' | b']'));
        let cause = match () {
            () if depth > DEEPEST => more_than(DEEPEST, "levels of nesting"),
            () if objects > MOST_OBJECTS => more_than(MOST_OBJECTS, "JSON objects"),
            () if values > MOST_VALUES => more_than(MOST_VALUES, "JSON values"),
            () => continue,
        };
        return Err(FileError::new(file, Some(1 + text[..at].matches('\n').count()), cause));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn brackets_in_text_are_not_counted() {
        let deep = "[".repeat(DEEPEST + 1);
        assert_eq!(check_limits("a", &format!(r#"{{"note": "é\"{deep}\\", "a": []}}"#), None), Ok(()));
        assert_eq!(check_limits("a", &format!("[\"\\\\\",\n{deep}"), None).unwrap_err().line, Some(2));
    }

    #[test]
    fn only_the_bulk_itself_goes_uncounted() {
        let list = format!("[{}0]", "0,".repeat(MOST_VALUES));
        let check = |text: String| check_limits("a", &text, Some("points")).is_ok();
        assert!(check(format!(r#"{{"points": [{list}], "notes": []}}"#)));
        assert!(!check(format!(r#"{{"points": [[0]], "notes": {list}}}"#)));
        assert!(!check(format!(r#"[{{"points": 0}}, "points", {list}]"#)));
    }
}
