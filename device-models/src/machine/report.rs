//! The commissioning report: one HTML page that needs no other file.

use std::path::Path;

use jiff::Timestamp;

use super::check::{Checked, read_settings, settings_at};
use super::{Machine, Member, Moment, Outcomes};
use crate::parameter_file::{Difference, Entry, ParameterFile};
use crate::printable::{Page, Table, local_time};
use crate::profile::bindings::IdentityField;
use crate::profile::{Catalogue, Dictionary, ParameterId};
use crate::text_file::{FileError, has_extension};
use crate::value::Value;
use crate::{Device, ErrorClass, Result, alarms, jobs};

/// What a report says of one device.
pub struct Survey {
    now: ParameterFile,
    /// Against its backup.
    differences: Result<Vec<Difference>>,
    alarms: Vec<Table>,
}

/// A capture, drawn.
pub struct Figure {
    pub title: String,
    /// Our own drawing, in which all text is escaped already.
    pub svg: String,
}

/// What can be known of the path before any device is read.
pub fn check_report_path(path: &Path) -> Result<(), FileError> {
    let cause = match path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        _ if !has_extension(path, "html") && !has_extension(path, "htm") => "a report's name must end in .html".into(),
        Some(folder) if !folder.is_dir() => format!("there is no folder {}", folder.display()),
        _ => return Ok(()),
    };
    Err(FileError::new(path.display(), None, cause))
}

fn table<const N: usize>(title: &str, note: &str, columns: [&str; N], rows: Vec<[String; N]>) -> Table {
    Table {
        title: title.to_owned(),
        note: note.to_owned(),
        columns: columns.map(str::to_owned).into(),
        rows: rows.into_iter().map(Vec::from).collect(),
    }
}

impl Machine {
    /// Only reads.
    pub fn survey(&self, member: &Member, device: &mut Device) -> Result<Survey> {
        let (now, differences) = match self.settings(&Moment::Backup, member).and_then(|it| Checked::of(device, &it)) {
            Ok(Checked { now, differences, .. }) => (now, Ok(differences)),
            Err(error) => (read_settings(device)?, Err(error)),
        };
        device.refresh_status()?;
        let (histories, note) = match alarms::read_histories(device) {
            Err(error) if error.class() == ErrorClass::Refused => {
                (Vec::new(), format!(" No history was read. {error}"))
            }
            read => (read?, String::new()),
        };
        let mut alarms = alarms::Report::of(&member.name, &device.model().lock(), Some(&histories)).tables;
        // An empty history is not worth a heading here.
        let active = alarms.remove(0);
        let active = Table { title: "Active alarms".to_owned(), note: active.note.clone() + &note, ..active };
        alarms.retain(|table| !table.rows.is_empty());
        alarms.insert(0, active);
        Ok(Survey { now, differences, alarms })
    }

    pub fn report(&self, surveys: &Outcomes<Survey>, figures: &[Figure], catalogue: &Catalogue) -> String {
        let mut page = Page::new(&format!("Commissioning report: {}", self.name));
        let time = local_time(Timestamp::now(), "%Y-%m-%d %H:%M:%S %:z");
        page.paragraph(&format!("Read on {time} by Drivedeck {}.", env!("CARGO_PKG_VERSION")));
        self.note.lines().for_each(|line| page.paragraph(line));
        let unread = surveys.iter().filter(|(_, survey)| survey.is_err());
        let unread: Vec<&str> = unread.map(|(member, _)| member.name.as_str()).collect();
        if !unread.is_empty() {
            page.warning(&format!("This report is incomplete. Not read: {}.", unread.join(", ")));
        }
        if surveys.iter().any(|(_, survey)| survey.as_ref().is_ok_and(|survey| survey.now.simulated)) {
            page.warning("It includes simulated devices.");
        }
        page.table(2, &self.overview(surveys));
        for (member, survey) in surveys {
            page.chapter(&member.name);
            if let Err(error) = survey
                .as_ref()
                .map_err(Clone::clone)
                .and_then(|survey| self.describe(&mut page, member, survey, catalogue))
            {
                page.warning(&format!("Not read. {error}"));
            }
        }
        for Figure { title, svg } in figures {
            page.figure(&format!("Capture: {title}"), svg);
        }
        page.finish()
    }

    fn overview(&self, surveys: &Outcomes<Survey>) -> Table {
        let row = |(member, survey): &(Member, Result<Survey>)| {
            let now = survey.as_ref().ok().map(|survey| &survey.now);
            let field = |field| now.and_then(|now| now.identity.get(&field)).cloned().unwrap_or_default();
            let simulated = if now.is_some_and(|now| now.simulated) { " (simulated)" } else { "" };
            let port = self.link(&member.link).map(|link| link.link.to_string()).unwrap_or_default();
            let against_backup = match survey.as_ref().map(|survey| &survey.differences) {
                Ok(Ok(differences)) if differences.is_empty() => "the same".to_owned(),
                Ok(Ok(differences)) => format!("differences: {}", differences.len()),
                Ok(Err(_)) => "not compared".to_owned(),
                Err(_) => "NOT READ".to_owned(),
            };
            [
                member.name.clone(),
                format!("{}{simulated}", now.map_or(&member.profile, |now| &now.device)),
                format!("{} ({port})", member.link),
                member.node.to_string(),
                field(IdentityField::Serial),
                field(IdentityField::Hardware),
                field(IdentityField::Firmware),
                against_backup,
            ]
        };
        let columns =
            ["Name", "Type", "Link", "Address", "Serial number", "Hardware", "Firmware", "Against its backup"];
        table("Devices", "", columns, surveys.iter().map(row).collect())
    }

    fn describe(&self, page: &mut Page, member: &Member, survey: &Survey, catalogue: &Catalogue) -> Result<()> {
        let (located, now) = (self.locate(member, catalogue)?, &survey.now);
        let dictionary = &located.dictionary;
        let values = settings_at(member.node, now, &located.profile, dictionary)?;
        let facts = [now.device.clone(), format!("{}, address {}", dictionary.protocol.title(), member.node)];
        let identity = now.identity.iter().map(|(field, value)| format!("{}: {value}", field.name()));
        page.paragraph(&facts.into_iter().chain(identity).collect::<Vec<_>>().join(" · "));
        jobs::cautions_of_backup(dictionary, &values).iter().for_each(|caution| page.paragraph(caution));
        match &survey.differences {
            Ok(differences) if differences.is_empty() => {}
            Ok(differences) => page.table(3, &differences_table(differences)),
            Err(error) => page.paragraph(&format!("Not compared with a backup. {error}")),
        }
        let settings = settings_tables(dictionary, member.node, &values);
        survey.alarms.iter().chain(&settings).for_each(|table| page.table(3, table));
        Ok(())
    }
}

fn differences_table(differences: &[Difference]) -> Table {
    let side = |entry: &Option<Entry>| entry.as_ref().map_or("absent".to_owned(), Entry::describe);
    let rows = differences.iter().map(|it| [it.name.clone(), side(&it.right), side(&it.left), it.unit().to_owned()]);
    table("Settings that differ from the backup", "", ["Setting", "Value", "Backup", "Unit"], rows.collect())
}

/// Those that differ from their default, and those of which nobody can tell.
fn settings_tables(dictionary: &Dictionary, node: u8, values: &[(ParameterId, Value)]) -> Vec<Table> {
    let (mut changed, mut unknown, mut zeros) = (Vec::new(), Vec::new(), 0);
    for (id, value) in values {
        let parameter = &dictionary[*id];
        let (name, shown) = (parameter.name.clone(), parameter.describe(value));
        let (unit, meaning) = (parameter.unit.clone(), parameter.description.clone());
        match parameter.default_at(node).filter(|_| !parameter.doubtful_default) {
            Some(default) if default == *value => {}
            Some(default) => changed.push([name, shown, parameter.describe(&default), unit, meaning]),
            // Mostly empty slots of PDOs, which would fill pages.
            None if parameter.choices.is_empty() && *value == parameter.value_type.zero() => zeros += 1,
            None => unknown.push([name, shown, unit, meaning]),
        }
    }
    let note = format!("{} of {} settings.", changed.len(), values.len());
    let changed =
        table("Settings that differ from default", &note, ["Setting", "Value", "Default", "Unit", "Meaning"], changed);
    let note = if zeros > 0 { format!("Not listed, as they are 0 or empty: {zeros}.") } else { String::new() };
    let unknown = table("Settings with no known default", &note, ["Setting", "Value", "Unit", "Meaning"], unknown);
    std::iter::once(changed).chain(Some(unknown).filter(|table| zeros > 0 || !table.rows.is_empty())).collect()
}
