use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::checks::{READERS, check};
use crate::{sample, seeded};

#[test]
fn each_sample_is_accepted() {
    for (name, _) in READERS {
        assert!(check(name, tempfile::tempdir().unwrap().path(), sample(name).as_bytes()), "{name}");
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_damaged_file_is_read_or_refused_by_its_name(
        (name, _) in select(READERS),
        changes in prop::collection::vec((any::<Index>(), any::<u8>() , select(&b"\"[]{},=\n-9x$"[..]), 0..10), 1..4),
    ) {
        let mut bytes = sample(name).into_bytes();
        for (place, any_byte, mark, how) in changes {
            let at = place.index(bytes.len());
            match how {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, any_byte),
                2..5 => bytes.insert(at, mark),
                5..7 => bytes[at] = any_byte,
                _ => bytes[at] = mark,
            }
        }
        check(name, tempfile::tempdir().unwrap().path(), &bytes);
    }

    #[test]
    fn any_bytes_are_read_or_refused_by_their_name((name, _) in select(READERS), bytes: Vec<u8>) {
        check(name, tempfile::tempdir().unwrap().path(), &bytes);
    }
}
