//! A profile's JSON, laid out to be read in a diff.

use serde_json::Value as Json;

const WIDEST: usize = 120;

/// One parameter to a line; anything else on one line if it fits.
pub(super) fn text(json: &Json) -> String {
    spread(json, "", "") + "\n"
}

/// Its key, what is written before it, and its value.
type Member<'a> = (&'a str, String, &'a Json);

fn members(json: &Json) -> Option<(char, Vec<Member<'_>>, char)> {
    match json {
        Json::Array(items) => Some(('[', items.iter().map(|item| ("", String::new(), item)).collect(), ']')),
        Json::Object(keys) => {
            let members = keys.iter().map(|(key, item)| (key.as_str(), format!("{}: ", Json::from(&**key)), item));
            Some(('{', members.collect(), '}'))
        }
        _ => None,
    }
}

fn one_line(json: &Json) -> String {
    let Some((open, members, close)) = members(json) else { return json.to_string() };
    let members: Vec<String> = members.into_iter().map(|(_, label, item)| label + &one_line(item)).collect();
    format!("{open}{}{close}", members.join(", "))
}

fn spread(json: &Json, key: &str, indent: &str) -> String {
    let line = one_line(json);
    let is_structure = indent.is_empty() || key == "parameters" || line.contains("\"parameters\": [{");
    let fits = !is_structure && indent.len() + key.len() + line.len() < WIDEST - 4;
    let Some((open, members, close)) = members(json).filter(|(_, members, _)| !fits && !members.is_empty()) else {
        return line;
    };
    let deeper = format!("{indent}  ");
    let member = |(inner, label, item): Member<'_>| {
        format!("{deeper}{label}{}", if key == "parameters" { one_line(item) } else { spread(item, inner, &deeper) })
    };
    format!("{open}\n{}\n{indent}{close}", members.into_iter().map(member).collect::<Vec<_>>().join(",\n"))
}

/// Takes out what a serialised document spells although it is the default.
pub(super) fn without_defaults(mut json: Json) -> Json {
    const OFF_UNLESS_GIVEN: [&str; 5] =
        ["volatile", "shifts_position", "doubtful_default", "whole_parameters", "ask_numbering"];
    match &mut json {
        Json::Array(items) => items.iter_mut().for_each(|item| *item = without_defaults(item.take())),
        Json::Object(keys) => {
            // In a protocol's own details, anything but null overrides the parameter's.
            let overrides = keys.contains_key("address") && keys.contains_key("pattern");
            keys.retain(|key, item| {
                let is_empty = members(item).is_some_and(|(_, members, _)| members.is_empty());
                let is_off = *item == false && OFF_UNLESS_GIVEN.contains(&key.as_str());
                let is_blank = *item == "" && ["vendor", "unit", "description", "note"].contains(&key.as_str());
                *item = without_defaults(item.take());
                !item.is_null() && (overrides || !(is_empty || is_off || is_blank))
            });
        }
        _ => {}
    }
    json
}
