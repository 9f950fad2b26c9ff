//! What can be done with a device. The window and the command line run these same functions.

mod actions;
mod backup;
pub mod bulk;
pub mod firmware;
mod read;
mod serial_scan;
mod sync;
mod write;

pub use actions::{ActionReport, HandStoreReport, run_action, store_by_hand};
pub(crate) use backup::cautions_of_backup;
pub use backup::{Backup, backup};
pub use read::{Readings, read_all};
pub use serial_scan::{ScanEvent, SerialScan, SerialScanOptions};
pub use sync::{Cycle, SyncPlan, SyncReport, run_sync, sync_consequences};
pub use write::{check_assignments, needs_consent, write_values};
