//! Printing what became of each device, and the one exit status that follows.

use device_models::machine::{Member, Outcomes};
use device_models::{Error, ErrorClass, Result};
use serde_json::{Value, json};

use crate::cli::terminal::printable;

/// An object for each device: `name`, `error`, and for those that succeeded the `fields`.
pub fn as_json<T>(outcomes: &Outcomes<T>, fields: impl Fn(&Member, &T) -> Value) -> Value {
    let device = |(member, outcome): &(Member, Result<T>)| {
        let mut object = json!({"name": member.name, "error": outcome.as_ref().err().map(Error::to_string)});
        if let (Some(object), Ok(Value::Object(fields))) =
            (object.as_object_mut(), outcome.as_ref().map(|done| fields(member, done)))
        {
            object.extend(fields);
        }
        object
    };
    outcomes.iter().map(device).collect()
}

/// A line for each device, with any further lines indented below it.
pub fn as_text<T>(outcomes: &Outcomes<T>, words: impl Fn(&Member, &T) -> String) -> String {
    let device = |(member, outcome): &(Member, Result<T>)| {
        let words = outcome.as_ref().map_or_else(|error| format!("FAILED. {error}"), |done| words(member, done));
        format!("{}: {}", printable(&member.name).replace('\n', " "), words.replace('\n', "\n    "))
    };
    outcomes.iter().map(device).collect::<Vec<_>>().join("\n")
}

/// An error that names every device that failed. Its class is the gravest of theirs.
pub fn verdict<T>(outcomes: &Outcomes<T>) -> Result<()> {
    let failed: Vec<(&str, &Error)> =
        outcomes.iter().filter_map(|(member, outcome)| Some((member.name.as_str(), outcome.as_ref().err()?))).collect();
    let gravity = |error: &Error| {
        use ErrorClass::*;
        [Cancelled, Refused, Unreachable, Invalid].iter().position(|class| *class == error.class())
    };
    let Some((name, gravest)) = failed.iter().min_by_key(|(_, error)| gravity(error)) else { return Ok(()) };
    let names: Vec<&str> = failed.iter().map(|(name, _)| *name).collect();
    let news = format!("{} of {} failed: {}", failed.len(), outcomes.len(), names.join(", "));
    Err(match (*gravest).clone() {
        error if error.class() == ErrorClass::Cancelled => error,
        Error::Exchange { cause, .. } => Error::Exchange { subject: (*name).to_owned(), cause, advice: news + "." },
        Error::Refused(_) => Error::Refused(news + "."),
        Error::Invalid(_) | Error::File(_) => Error::Invalid(news + "."),
    })
}
