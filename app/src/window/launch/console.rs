//! The commands need a console program, and Windows gives one that is started by a click a console window of its own.

use windows_sys::Win32::System::Console::{FreeConsole, GetConsoleProcessList};

/// Closes that console, since closing it by hand would end the program with no time to stop an axis.
/// A console that is shared with a shell stays. Returns whether it was closed.
#[expect(unsafe_code, reason = "the standard library has no call for this")]
pub fn close_own() -> bool {
    let mut processes = [0; 2];
    // SAFETY: the list is as long as the call is told, and nothing holds on to the console's handles.
    unsafe { GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) == 1 && FreeConsole() != 0 }
}

/// For when there is no console left to print to.
pub fn show_error(error: &device_models::Error) {
    let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error).set_title("Drivedeck");
    dialog.set_description(error.to_string()).show();
}
