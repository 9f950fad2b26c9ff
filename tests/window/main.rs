//! Whole tasks in the window, with widgets found by their accessible labels.
#![cfg(test)]

mod user;

mod network;
mod parameters;
mod profile_editor;
