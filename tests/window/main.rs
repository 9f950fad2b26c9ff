//! Whole tasks in the window, with widgets found by their accessible labels.
#![cfg(test)]

mod user;

mod bus_monitor;
mod commands;
mod converting;
mod firmware;
mod io_and_encoder;
mod journal;
mod machine;
mod monitor_and_alarms;
mod motion;
mod network;
mod oscilloscope;
mod parameters;
mod preferences;
mod profile_editor;
mod recovery;
mod serial_scan;
mod tuning;
