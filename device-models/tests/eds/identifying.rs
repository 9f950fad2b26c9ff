use device_models::folders::Folders;
use device_models::profile::{Catalogue, NodeIdentity};

use crate::section;

fn sheet(vendor: u32, product: u32, revision: u32) -> String {
    let entries = [(1, vendor), (2, product), (3, revision)];
    let entry = |(sub, number)| section(&format!("1018sub{sub}"), "", 0x07, "ro", &format!("DefaultValue={number}"));
    entries.map(entry).concat()
}

#[test]
fn a_node_gets_the_most_specific_profile() {
    let home = tempfile::tempdir().unwrap();
    let folders = Folders::inside(home.path());
    std::fs::create_dir(folders.data_sheets()).unwrap();
    for (name, text) in [
        ("family.eds", sheet(7, 0, 0)),
        ("old.eds", sheet(7, 20, 1)),
        ("Recent.EDS", sheet(7, 20, 2)),
        ("anonymous.eds", sheet(0, 0, 0)),
        ("eltra-aa.eds", sheet(0x46C, 0x057D_2E90, 0)),
        ("empty.eds", String::new()),
    ] {
        std::fs::write(folders.data_sheets().join(name), text).unwrap();
    }
    let catalogue = Catalogue::new(&folders);
    let (profiles, errors) = catalogue.all();
    assert_eq!(errors.len(), 1, "{errors:?}");
    for (device_type, name, vendor, product, revision, expected) in [
        (0x192, "", 7, 20, 2, "Recent.EDS"),
        (0x192, "", 7, 20, 1, "old.eds"),
        (0x192, "", 7, 21, 1, "family.eds"),
        (0x1_0196, "", 0x46C, 0x057D_2E90, 0, "eltra-aa"),
        (0x2_0196, "", 0x46C, 0x0584_5A80, 0, "eltra-aam"),
        (0x192, "AG06", 0x195, 0, 0, "siko-ag06"),
        (0x2_0192, "", 8, 0, 0, "cia402"),
        (0x1_0196, "", 0x46C, 1, 0, "cia406"),
        (0x191, "", 0, 0, 0, "cia301"),
    ] {
        let identity = NodeIdentity {
            device_type: Some(device_type),
            name: Some(name.to_owned()),
            vendor: Some(vendor),
            product: Some(product),
            revision: Some(revision),
        };
        assert_eq!(identity.best_profile(&profiles).unwrap().id(), expected);
    }
    assert_eq!(NodeIdentity::default().best_profile(&profiles).unwrap().id(), "cia301");
    assert_eq!(catalogue.load("recent.eds").unwrap().id(), "Recent.EDS");
    assert_eq!(catalogue.load("recent").unwrap().id(), "Recent.EDS");
}
