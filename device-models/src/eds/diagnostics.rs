//! A data sheet's monitor pages and warnings: those of the standard profiles, for the objects that it has.

use crate::profile::Scalar;
use crate::profile::diagnostics::{Diagnostics, GaugeEntry, limit_parameter};

/// `address` gives the place of a standard parameter in one logical device of the sheet.
pub(super) fn translated(standard: &Diagnostics, address: impl Fn(&str) -> Option<String>) -> Diagnostics {
    let limit = |limit: &Scalar| match limit_parameter(limit) {
        Some((name, negated)) => Some(Scalar::Text(format!("{}{}", if negated { "-" } else { "" }, address(name)?))),
        None => Some(limit.clone()),
    };
    let gauge = |gauge: &GaugeEntry| {
        let range = gauge.range.as_ref().and_then(|[low, high]| Some([limit(low)?, limit(high)?]));
        let dial = gauge.dial && range.is_some();
        Some(GaugeEntry { parameter: address(&gauge.parameter)?, label: gauge.label.clone(), range, dial })
    };
    let mut own = Diagnostics { histories: Vec::new(), ..standard.clone() };
    for page in &mut own.pages {
        page.sections.iter_mut().for_each(|section| section.gauges = section.gauges.iter().filter_map(gauge).collect());
        page.sections.retain(|section| !section.gauges.is_empty());
    }
    own.pages.retain(|page| !page.sections.is_empty());
    own.alarm_words.retain_mut(|word| address(&word.parameter).map(|address| word.parameter = address).is_some());
    own
}
