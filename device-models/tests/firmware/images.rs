use device_models::jobs::firmware::image::{Format, Image, Segment, print_s_records};
use proptest::prelude::*;

const HEADER: &str = "S00600004844521B";
const FIRST: &str = "S107100001020304DE";
const SECOND: &str = "S10510040506DB";
const END: &str = "S9030000FC";
const HEX_END: &str = ":00000001FF";

fn parse(lines: &[&str]) -> Result<Image, String> {
    Image::parse("image", lines.join("\r\n").into_bytes()).map_err(|error| error.to_string())
}

fn segments(lines: &[&str]) -> Vec<(u32, Vec<u8>)> {
    parse(lines).unwrap().segments.into_iter().map(|segment| (segment.address, segment.data)).collect()
}

#[test]
fn records_are_joined_whatever_their_order_case_or_repetition() {
    let joined = [(0x1000, vec![1, 2, 3, 4, 5, 6])];
    assert_eq!(segments(&[HEADER, SECOND, "", &FIRST.to_lowercase(), "S5030002FA", END, "", ""]), joined);
    assert_eq!(segments(&[FIRST, SECOND, FIRST, "S5030003F9"]), joined);
    let two_files = parse(&[HEADER, FIRST, "S5030001FB", END, SECOND, "S5030001FB", END]).unwrap();
    assert_eq!((two_files.size(), two_files.header.as_str()), (6, "HDR"));
    assert!(two_files.warnings[0].contains("Line 5"));
}

#[test]
fn intel_hex_keeps_gaps_of_gigabytes_and_wraps_within_a_segment() {
    let sparse = [":01000000AA55", ":02000004FFFFFC", ":01FFFF00BB46", HEX_END];
    assert_eq!(segments(&sparse), [(0, vec![0xAA]), (u32::MAX, vec![0xBB])]);
    assert_eq!(segments(&[":020000021000EC", ":02FFFF000102FD", HEX_END]), [(0x1_0000, vec![2]), (0x1_FFFF, vec![1])]);
    assert_eq!(segments(&[":020000040001F9", ":02FFFF000102FD", HEX_END]), [(0x1_FFFF, vec![1, 2])]);
}

#[test]
fn each_fault_is_refused_with_its_line() {
    let faults: &[(&[&str], &str)] = &[
        (&[HEADER, "S107100001020304DF", END], "line 2: the checksum is DF"),
        (&[HEADER, FIRST, "S105100405"], "line 3: the record is cut short"),
        (&[HEADER, FIRST, ""], "line 2: the file stops here"),
        (&[FIRST, "", "S10510030506DC", END], "line 3: it gives address 0x00001003 other data than line 1"),
        (&[FIRST, "S5030002FA", END], "line 2: it counts 2 data records, and there are 1"),
        (&[FIRST, END, SECOND], "line 3: data follows the end record"),
        (&["#107100001020304DE", SECOND, END], "line 1: this is no S-record"),
        (&[FIRST, "S1051004é506DB", END], "line 2: 'é' is no hexadecimal digit"),
        (&[HEADER, END], "line 2: the file ends here and holds no data"),
        (&[":01000000AA55"], "line 1: the file stops here"),
        (&[":01000000AA55", ":00000006FA", HEX_END], "line 2: record type 06"),
        (&[":02000004FFFFFC", ":02FFFF000102FD", HEX_END], "line 2: the data runs past"),
        (&["<html>Not found</html>"], "line 1: this is neither"),
        (&["\x7FELF\0"], "objcopy"),
        (&[], "empty"),
    ];
    for (lines, words) in faults {
        let error = parse(lines).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn content_decides_the_format_and_a_records_name_forbids_a_binary() {
    let format = |name: &str, bytes: &[u8]| Image::parse(name, bytes.to_vec()).map(|image| image.format).ok();
    assert_eq!(format("a.bin", format!("{FIRST}\n{END}").as_bytes()), Some(Format::SRecord));
    assert_eq!(format("a.s19", format!(":01000000AA55\n{HEX_END}").as_bytes()), Some(Format::IntelHex));
    assert_eq!(format("a.img", b":0\0\x20S1"), Some(Format::Binary));
    assert_eq!(format("a.hex", b":0\0\x20S1"), None);
    assert_eq!(Image::parse("a.bin", b"123456789".to_vec()).unwrap().crc32(), 0xCBF4_3926);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(7), ..Default::default() })]

    #[test]
    fn a_cut_or_a_changed_character_never_gives_other_data(
        data in prop::collection::vec(any::<u8>(), 1..200), at: prop::sample::Index, character in 0..128_u8,
    ) {
        let whole = vec![Segment { address: 0x0800_2000, data }];
        let text = print_s_records("x", &whole).into_bytes();
        prop_assert_eq!(&Image::parse("a.sre", text.clone()).unwrap().segments, &whole);
        let at = at.index(text.len());
        let mut changed = text.clone();
        // A record's type lies outside its checksum.
        if at > 0 && text[at - 1] != b'S' {
            changed[at] = character;
        }
        for damaged in [text[..at].to_vec(), changed] {
            prop_assert!(Image::parse("a.sre", damaged).ok().is_none_or(|image| image.segments == whole));
        }
    }
}
