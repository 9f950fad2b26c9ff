//! Makers' files, which are not ours to distribute, from `../shared/eds`.

use std::path::PathBuf;

use device_models::eds::is_data_sheet;
use device_models::profile::{Address, Kind};

use crate::exporting::check_export;
use crate::{at, load, root};

pub fn files() -> Vec<PathBuf> {
    let Ok(folder) = std::fs::read_dir(root().join("../shared/eds")) else {
        eprintln!("skipped: there is no ../shared/eds");
        return Vec::new();
    };
    folder.map(|file| file.unwrap().path()).filter(|path| is_data_sheet(path)).collect()
}

#[test]
fn all_load_and_none_would_restore_a_command() {
    for path in files() {
        let profile = load(&path);
        assert!(profile.warnings.iter().all(|warning| warning.contains(", line ")));
        let dictionary = profile.dictionary(None).unwrap();
        let is_drive = dictionary.bindings.enabled.is_some();
        for (_, parameter) in dictionary.iter().filter(|(_, parameter)| parameter.is_backed_up()) {
            let Address::Object { index, sub } = parameter.address else { panic!() };
            let of_axis = (is_drive && (0x6000..0xA000).contains(&index)).then_some((index % 0x800, sub));
            let what = format!("{} {}", path.display(), parameter.address);
            assert!(!matches!(of_axis, Some((0x40 | 0x42 | 0x71 | 0x7A | 0xC1 | 0xFF, _) | (0xFE, 1))), "{what}");
            assert!(!matches!(index, 0x1010 | 0x1011 | 0x1F50..=0x1F57), "{what}");
            assert!(parameter.kind == Kind::Unclassified || !(0x2000..0x6000).contains(&index), "{what}");
        }
        match profile.id() {
            "trinamic-tmcm6214.eds" => assert_eq!(dictionary.bindings.further_axes_enabled.len(), 5),
            "systec-iox1.eds" | "canopennode-v1-io.eds" => assert_eq!(at(&dictionary, "0x6200:1").kind, Kind::Command),
            "cia406-profile.eds" => assert_eq!(at(&dictionary, "0x6003").kind, Kind::Command),
            "schneider-atv71.eds" => assert_eq!(dictionary.ids().len(), 1523),
            _ => {}
        }
    }
}

#[test]
fn all_export_as_files_that_python_canopen_reads() {
    files().iter().for_each(|path| check_export(&load(path)));
}
