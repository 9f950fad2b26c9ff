//! Which parameters can be read with one request.

use super::Layout;
use super::layout::Span;
use crate::profile::{Dictionary, ParameterId};

/// Runs of two or more with no gap between them: reading a register that the map leaves out
/// may be refused, or may clear it.
pub(super) fn neighbours(layout: Layout, dictionary: &Dictionary, ids: &[ParameterId]) -> Vec<Vec<ParameterId>> {
    let placed = ids.iter().filter_map(|id| Some((layout.span(&dictionary[*id]).ok()?, *id)));
    let mut placed: Vec<(Span, ParameterId)> = placed.collect();
    placed.sort_unstable();
    placed.dedup();
    let mut runs: Vec<(Span, Vec<ParameterId>)> = Vec::new();
    for (span, id) in placed {
        match runs.last_mut().and_then(|(run, ids)| Some((run.joined(span)?, run, ids))) {
            Some((longer, run, ids)) => {
                *run = longer;
                ids.push(id);
            }
            None => runs.push((span, vec![id])),
        }
    }
    runs.into_iter().map(|(_, ids)| ids).filter(|ids| ids.len() > 1).collect()
}
