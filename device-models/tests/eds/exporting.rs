use device_models::eds::export;
use device_models::profile::{Catalogue, Evidence, Profile, Protocol};
use device_models::value::Value;

use crate::{at, load, read_by_python};

/// Exports the profile, and compares it with what python-canopen and we read back.
pub fn check_export(profile: &Profile) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.eds");
    export(profile, &path).unwrap();
    let (theirs, ours) = (read_by_python(&path), load(&path).dictionary(None).unwrap());
    for (_, parameter) in profile.dictionary(Some(Protocol::Canopen)).unwrap().iter() {
        let address = parameter.address.to_string();
        let what = format!("{} {address}", profile.id());
        let seen = &theirs[&address];
        if parameter.evidence == Evidence::Assumed {
            assert!(seen.is_null(), "{what}");
            continue;
        }
        assert_eq!(seen["writable"], parameter.is_writable(), "{what}");
        assert_eq!(seen["mappable"], parameter.wire.as_ref().is_some_and(|wire| wire.pdo.is_some()), "{what}");
        let again = at(&ours, &address);
        assert_eq!((again.value_type, again.access), (parameter.value_type, parameter.access), "{what}");
        assert!(parameter.is_backed_up() || !again.is_backed_up(), "{what}");
        match parameter.default_at(5).filter(|_| !parameter.doubtful_default) {
            Some(Value::Text(text)) => assert_eq!(seen["default"], text, "{what}"),
            Some(default) => {
                assert_eq!(seen["default"], hex(&parameter.value_type.to_le_bytes(&default)), "{what}");
                assert_eq!(again.default_at(5), Some(default), "{what}");
            }
            None => {}
        }
    }
}

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn every_built_in_profile_with_canopen_exports() {
    let (profiles, errors) = Catalogue::default().all();
    assert_eq!(errors, []);
    for profile in profiles {
        if profile.protocols().contains(&Protocol::Canopen) {
            check_export(&profile);
        } else {
            assert!(export(&profile, "never.eds".as_ref()).unwrap_err().cause.contains("no CANopen objects"));
        }
    }
}
