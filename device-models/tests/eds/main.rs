#![cfg(test)]
//! Data sheets: reading, matching to devices, and writing.

mod configurations;
mod exporting;
mod identifying;
mod reading;
mod real_files;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use device_models::profile::{Catalogue, Dictionary, Parameter, Profile};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn load(path: &Path) -> Arc<Profile> {
    Catalogue::default().load(path.to_str().unwrap()).unwrap()
}

fn load_text(text: impl AsRef<[u8]>) -> Arc<Profile> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("device.eds");
    std::fs::write(&path, text).unwrap();
    load(&path)
}

/// A section of four lines, and then those of `more`, which are parted by commas.
fn section(name: &str, title: &str, data_type: u8, access: &str, more: &str) -> String {
    let more = more.split(',').map(|line| format!("{line}\n")).collect::<String>();
    format!("[{name}]\nParameterName={title}\nDataType=0x{data_type:04X}\nAccessType={access}\n{more}")
}

fn at<'a>(dictionary: &'a Dictionary, address: &str) -> &'a Parameter {
    &dictionary[dictionary.require(address).unwrap()]
}

/// Each variable as python-canopen reads it for node 5, by address.
fn read_by_python(path: &Path) -> serde_json::Value {
    let mut python = Command::new(root().join("target/peers/bin/python"));
    let output = python.arg(root().join("tests/peers/data_sheet.py")).arg(path).env("PYTHONUTF8", "1").output();
    let output = output.expect("the Python peers are not installed");
    assert!(output.status.success(), "{}: {}", path.display(), String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}
