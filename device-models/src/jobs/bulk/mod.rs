//! Writing many values: a restore, write all, defaults, an undo. All go the same way:
//! an [`Intent`] is checked, becomes a [`Plan`] that the user sees, and ends in a [`Report`].

mod accepted;
mod apply;
mod blocks;
mod intent;
mod pause;
mod plan;
mod rebase;
pub(super) mod rules;

pub use apply::{Outcome, Report, Row, apply};
pub use intent::{Intent, Skipped};
pub use pause::Pause;
pub use plan::{Change, Group, Plan, plan};
pub use rebase::Rebased;
