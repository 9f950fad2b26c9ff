//! A device's monitor pages, as they are over one protocol.

use super::diagnostics::{GaugeEntry, limit_parameter};
use super::{Dictionary, Kind, Parameter, ParameterId, Scalar};
use crate::model::Model;
use crate::value::{Value, ValueType};

/// A data sheet can have thousands, which only the grid can list.
const MOST_MEASUREMENTS: usize = 400;

#[derive(Clone, Debug)]
pub struct Page {
    pub title: String,
    pub sections: Vec<Section>,
}

#[derive(Clone, Debug)]
pub struct Section {
    pub title: String,
    pub gauges: Vec<Gauge>,
}

#[derive(Clone, Debug)]
pub struct Gauge {
    pub id: ParameterId,
    pub label: String,
    /// The range is one turn.
    pub dial: bool,
    range: Option<[Limit; 2]>,
}

#[derive(Clone, Copy, Debug)]
enum Limit {
    Fixed(f64),
    Follows { id: ParameterId, negated: bool },
}

impl Parameter {
    /// The number that an instrument shows: in the engineering unit, where there is one.
    pub fn measured(&self, value: &Value) -> Option<f64> {
        self.engineering_value(value).or_else(|| self.shown(value).as_f64())
    }
}

impl Gauge {
    fn of(entry: &GaugeEntry, dictionary: &Dictionary) -> Option<Self> {
        let readable = |name: &str| dictionary.find(name).filter(|id| dictionary[*id].is_readable());
        let limit = |limit: &Scalar| match limit_parameter(limit) {
            Some((name, negated)) => readable(name).map(|id| Limit::Follows { id, negated }),
            None => limit.to_string().parse().ok().map(Limit::Fixed),
        };
        let range = entry.range.as_ref().and_then(|[low, high]| Some([limit(low)?, limit(high)?]));
        let dial = entry.dial && range.is_some();
        Some(Self { id: readable(&entry.parameter)?, label: entry.label.clone(), dial, range })
    }

    pub fn has_scale(&self) -> bool {
        self.range.is_some()
    }

    /// The ends of its scale, once they are known and apart.
    pub fn range(&self, model: &Model) -> Option<[f64; 2]> {
        let [low, high] = self.range?.map(|limit| match limit {
            Limit::Fixed(number) => Some(number),
            Limit::Follows { id, negated } => {
                let number = model.dictionary[id].measured(model[id].value.as_ref()?)?;
                Some(if negated { -number } else { number })
            }
        });
        Some([low?, high?]).filter(|[low, high]| low < high && (high - low).is_finite())
    }
}

impl Dictionary {
    /// The profile's pages, and last one of all the measurements by menu, so that every device has a page.
    pub fn monitor_pages(&self) -> Vec<Page> {
        let section = |entry: &super::diagnostics::SectionEntry| Section {
            title: entry.title.clone(),
            gauges: entry.gauges.iter().filter_map(|gauge| Gauge::of(gauge, self)).collect(),
        };
        let written = self.diagnostics.pages.iter();
        let written = written
            .map(|page| Page { title: page.title.clone(), sections: page.sections.iter().map(section).collect() });
        let mut pages: Vec<Page> = written.chain([self.measurements_page()]).collect();
        pages.iter_mut().for_each(|page| page.sections.retain(|section| !section.gauges.is_empty()));
        pages.retain(|page| !page.sections.is_empty());
        pages
    }

    fn measurements_page(&self) -> Page {
        let is_shown = |parameter: &Parameter| {
            parameter.kind == Kind::Measurement && parameter.is_readable() && parameter.value_type != ValueType::Bytes
        };
        let mut sections: Vec<Section> = Vec::new();
        for (id, parameter) in self.iter().filter(|(_, parameter)| is_shown(parameter)).take(MOST_MEASUREMENTS) {
            let gauge = Gauge { id, label: parameter.name.clone(), dial: false, range: None };
            match sections.iter_mut().find(|section| section.title == parameter.menu) {
                Some(section) => section.gauges.push(gauge),
                None => sections.push(Section { title: parameter.menu.clone(), gauges: vec![gauge] }),
            }
        }
        Page { title: "Measurements".to_owned(), sections }
    }
}
