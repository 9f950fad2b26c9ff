//! Every codec on noise, and on bytes of about the right shape.
#![cfg(test)]

mod checks;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use transports::modbus::rtu;

/// Noise seldom gets past a codec's first bytes.
const NEARLY_RIGHT: [&str; 11] = [
    r"[\x01-\x06]\x00.\x00[\x01-\x03]([\x01-\x06\x83][\x01-\x06].{6})?",
    r"(\x0F..\x00[\x01-\x08]\x01.|\x10..\x00\x01\x02..)",
    r".{2,4}\x00\x00\x00[\x02-\x06].{3,8}",
    r"(\x00\x00|\x00[\x80-\xFF]|\x07.|\x07\xE5)[\x00-\x60\x80-\x82].{0,7}",
    r".{8}[\x00-\x21]{0,5}",
    r"([A-Z][0-9]{0,2}[+-]?[0-9]{0,7}){1,3}",
    r"(\?[0-9]{2}|[+-0][0-9]{4}|0x[0-9A-G]{2}|[ -~]{8}|)>?\r",
    r"[\xC9-\xD2\xF3-\xFF\x01-\x04][\x00-\x06].{0,7}",
    r"(serial:(COM3|/dev/a,b)(,[0-9]{0,6}(,[5-9][NEOx][0-3])?)?|[0-9]{1,6}(,[78][NE][12])?)",
    r"((tcp|modbus-tcp|socketcand):(a|\[::1\]|)(:[0-9]{0,5})?(/can0)?|slcan:a(,[0-9.]{1,4}[kM]?)?|sim|socketcan:a?)",
    r"(\([0-9]{1,20}\.[0-9]{0,11}\) can0 )?([0-9A-F]{3}|[0-3][0-9A-F]{7})#(R[0-9]?|([0-9A-F]{2}){0,9})( [TR])?",
];

fn nearly_right() -> impl Strategy<Value = Vec<u8>> {
    prop::sample::select(&NEARLY_RIGHT[..])
        .prop_flat_map(|shape| prop::string::bytes_regex(&format!("(?s-u){shape}")).unwrap())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn noise_never_panics(bytes: Vec<u8>) {
        checks::all(&bytes);
    }

    #[test]
    fn what_decodes_comes_back_through_its_encoder(bytes in nearly_right()) {
        checks::all(&bytes);
        checks::all(&rtu::frame(7, &bytes));
    }
}
