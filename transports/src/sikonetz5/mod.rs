//! SIKONETZ5: ten-byte telegrams on RS-485, their error codes, and a blocking client.

mod client;
mod error_code;
mod telegram;

pub use client::Client;
pub use error_code::ErrorCode;
pub use telegram::{Command, Telegram, TelegramStream};
