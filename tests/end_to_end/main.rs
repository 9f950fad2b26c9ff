//! The built program, run as a user or a script runs it.
#![cfg(test)]

mod program;

mod alarm_commands;
mod axm_commands;
mod bad_input;
mod canopen_devices;
mod canopen_peers;
mod data_sheets;
mod every_profile;
#[cfg(target_os = "linux")]
mod failing_saves;
mod firmware_commands;
mod journal_command;
#[cfg(target_os = "linux")]
mod limits;
mod machine_commands;
#[cfg(target_os = "linux")]
mod manual;
mod microphase_commands;
mod modbus_peers;
mod monitor_and_scan;
mod motion_commands;
mod network_commands;
mod register_maps;
mod released_formats;
mod scope_commands;
mod siko_commands;
