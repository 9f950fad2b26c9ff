//! Differences between two sets of values, as JSON and as a table.

use device_models::parameter_file::{Difference, Entry};
use serde_json::json;

use super::terminal::headed;
use super::values::unless_empty;
use crate::wording::entry;

pub fn as_json(differences: &[Difference], [left, right]: [&str; 2]) -> serde_json::Value {
    let side = |entry: &Option<Entry>| entry.as_ref().map(|entry| entry.value.to_json());
    let row = |it: &Difference| json!({"name": it.name, left: side(&it.left), right: side(&it.right), "unit": unless_empty(it.unit())});
    differences.iter().map(row).collect()
}

pub fn as_table(differences: &[Difference], [left, right]: [&str; 2]) -> String {
    let rows = differences.iter().map(|it| [it.name.clone(), entry(&it.left), entry(&it.right), it.unit().to_owned()]);
    headed(["Name", left, right, "Unit"], rows)
}
