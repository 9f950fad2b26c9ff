//! Where the user's own files live.

use std::path::{Path, PathBuf};

/// Overrides both folders, for a portable install.
const HOME_VARIABLE: &str = "DRIVEDECK_HOME";

#[derive(Clone, Debug)]
pub struct Folders {
    config: PathBuf,
    data: PathBuf,
}

impl Folders {
    pub fn of_user() -> Self {
        if let Some(home) = std::env::var_os(HOME_VARIABLE).filter(|home| !home.is_empty()) {
            return Self::inside(Path::new(&home));
        }
        match directories::ProjectDirs::from("", "", "Drivedeck") {
            Some(dirs) => Self { config: dirs.config_dir().to_owned(), data: dirs.data_dir().to_owned() },
            None => Self::inside(Path::new(".drivedeck")),
        }
    }

    pub fn inside(home: &Path) -> Self {
        Self { config: home.to_owned(), data: home.to_owned() }
    }

    pub fn profiles(&self) -> PathBuf {
        self.config.join("profiles")
    }

    /// The EDS and DCF files that are matched to devices by identity.
    pub fn data_sheets(&self) -> PathBuf {
        self.config.join("eds")
    }

    pub fn preferences(&self) -> PathBuf {
        self.config.join("preferences.json")
    }

    /// The unclassified parameters that the user has let a restore write.
    pub fn accepted_parameters(&self) -> PathBuf {
        self.config.join("accepted-parameters.json")
    }

    /// The window's size and panel widths.
    pub fn window_state(&self) -> PathBuf {
        self.data.join("window.ron")
    }

    /// Our own log of each device's alarms.
    pub fn alarm_logs(&self) -> PathBuf {
        self.data.join("alarm-logs")
    }

    /// The backup, journal and reports of each firmware upgrade.
    pub fn upgrades(&self) -> PathBuf {
        self.data.join("upgrades")
    }

    /// All that has been written to any device.
    pub fn write_journal(&self) -> PathBuf {
        self.data.join("journal")
    }

    /// What each running or crashed window has not written or saved.
    pub fn unsaved_edits(&self) -> PathBuf {
        self.data.join("unsaved")
    }

    /// The values that each bulk write replaced.
    pub fn replaced_values(&self) -> PathBuf {
        self.data.join("replaced-values")
    }
}
