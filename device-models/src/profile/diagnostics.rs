//! What a profile says about watching a device. Parameters are given by name or address, and whatever
//! names one that the protocol in use lacks is left out. These comments are the JSON Schema's descriptions.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::document::Alarm;
use super::{Parameter, Scalar};

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Diagnostics {
    /// Monitor pages. One replaces an inherited page of the same title.
    pub pages: Vec<PageEntry>,
    pub alarm_words: Vec<AlarmWord>,
    /// The device's memories of alarms, apart from object 1003h and `alarms.log`, which need no entry.
    pub histories: Vec<HistorySource>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PageEntry {
    pub title: String,
    pub sections: Vec<SectionEntry>,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SectionEntry {
    pub title: String,
    pub gauges: Vec<GaugeEntry>,
}

/// One value. Named bits are drawn as lamps, and a value with a `range` as a bar.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct GaugeEntry {
    pub parameter: String,
    pub label: String,
    /// The ends of its scale, in the engineering unit if it has one.
    /// Each is a number or a parameter's name, which may have a `-` before it.
    pub range: Option<[Scalar; 2]>,
    /// The range is one turn of a dial.
    #[serde(default)]
    pub dial: bool,
}

/// A further parameter with one alarm to a bit.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AlarmWord {
    pub parameter: String,
    /// The code of the alarm that these give the cause of. They are read only while it is active.
    pub behind: Option<Scalar>,
    /// They do not stop the device, and go when their cause does.
    #[serde(default)]
    pub warnings: bool,
    /// Each needs its `bit`.
    pub alarms: Vec<Alarm>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HistorySource {
    pub title: String,
    /// How many entries are in use.
    pub count: String,
    /// A parameter for each entry; with `select`, the one that shows the chosen entry.
    pub entries: Vec<String>,
    /// A command that chooses the entry to be shown, counting from 1.
    pub select: Option<String>,
    /// With `select`: what else the device noted with the alarm.
    #[serde(default)]
    pub values: Vec<HistoryValue>,
    /// An entry holds an emergency code in its low word, not the maker's number.
    #[serde(default)]
    pub emcy: bool,
    #[serde(default)]
    pub order: HistoryOrder,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HistoryValue {
    pub parameter: String,
    pub label: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum HistoryOrder {
    NewestFirst,
    OldestFirst,
    #[default]
    Unknown,
}

/// The parameter at one end of a range, and whether it is negated.
pub(crate) fn limit_parameter(limit: &Scalar) -> Option<(&str, bool)> {
    let Scalar::Text(text) = limit else { return None };
    Some(text.strip_prefix('-').map_or((text, false), |name| (name, true)))
}

impl GaugeEntry {
    fn parameters(&self) -> impl Iterator<Item = &str> {
        let limits = self.range.iter().flatten().filter_map(limit_parameter).map(|(name, _)| name);
        limits.chain([self.parameter.as_str()])
    }
}

impl HistorySource {
    pub(crate) fn parameters(&self) -> impl Iterator<Item = &String> {
        let values = self.values.iter().map(|value| &value.parameter);
        self.entries.iter().chain([&self.count]).chain(&self.select).chain(values)
    }
}

impl Diagnostics {
    /// Adds a parent's, less whatever needs a parameter that is left out.
    pub(super) fn inherit(&mut self, parent: &Self, without: &[String]) {
        let kept = |name: &str| !without.iter().any(|gone| gone.eq_ignore_ascii_case(name));
        let mut parent = parent.clone();
        parent.pages.retain(|page| self.pages.iter().all(|own| own.title != page.title));
        for section in parent.pages.iter_mut().flat_map(|page| &mut page.sections) {
            section.gauges.retain(|gauge| gauge.parameters().all(kept));
        }
        self.pages.extend(parent.pages);
        self.alarm_words.extend(parent.alarm_words.into_iter().filter(|word| kept(&word.parameter)));
        self.histories.extend(parent.histories.into_iter().filter(|source| source.parameters().all(|name| kept(name))));
    }

    pub(super) fn check<'a>(&self, find: impl Fn(&str) -> Result<&'a Parameter, String>) -> Result<(), String> {
        for gauge in self.pages.iter().flat_map(|page| &page.sections).flat_map(|section| &section.gauges) {
            gauge.parameters().try_for_each(|name| find(name).map(drop))?;
            let is_truth = |limit: &Scalar| matches!(limit, Scalar::Bool(_));
            if gauge.range.as_ref().map_or(gauge.dial, |range| range.iter().any(is_truth)) {
                return Err(format!("the gauge '{}' needs a range of two numbers or parameters", gauge.label));
            }
        }
        for word in &self.alarm_words {
            find(&word.parameter)?;
            if let Some(alarm) = word.alarms.iter().find(|alarm| alarm.bit.is_none_or(|bit| bit > 63)) {
                return Err(format!("the alarm '{}' of {} needs a bit from 0 to 63", alarm.name, word.parameter));
            }
        }
        for source in &self.histories {
            source.parameters().try_for_each(|name| find(name).map(drop))?;
            let fits = match &source.select {
                // Reading a history must change no setting.
                Some(select) => source.entries.len() == 1 && find(select)?.kind == super::Kind::Command,
                None => source.values.is_empty() && !source.entries.is_empty(),
            };
            if !fits {
                return Err(format!(
                    "the history '{}' needs either entries alone, or one entry and a 'select' that is a command",
                    source.title
                ));
            }
        }
        Ok(())
    }
}
