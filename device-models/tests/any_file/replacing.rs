//! What only the window saves. A second name for the old file shows that it is never written to.

use std::path::Path;

use device_models::folders::Folders;
use device_models::monitor::save_log;
use device_models::profile::Catalogue;
use device_models::profile::draft::Draft;
use device_models::text_file;

use crate::sample;

#[test]
fn a_profile_a_log_and_a_picture_are_replaced_in_one_step() {
    let save_profile = |path: &Path| {
        Draft::open(path, &Catalogue::default())?.save_as(path, &Folders::inside(&path.with_file_name("home")))
    };
    let saves: [&dyn Fn(&Path) -> _; 3] =
        [&save_profile, &|path| save_log(path, []), &|path| text_file::write_bytes(path, b"PNG")];
    for save in saves {
        let (folder, old) = (tempfile::tempdir().unwrap(), sample("profile-v1.json"));
        let [path, second_name] = ["a.json", "b.json"].map(|name| folder.path().join(name));
        std::fs::write(&path, &old).unwrap();
        std::fs::hard_link(&path, &second_name).unwrap();
        save(&path).unwrap();
        assert_ne!(std::fs::read_to_string(path).unwrap(), old);
        assert_eq!(std::fs::read_to_string(second_name).unwrap(), old);
    }
}
