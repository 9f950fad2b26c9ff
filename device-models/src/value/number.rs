//! Numbers as people type them.

/// Reads `31`, `-31`, `0x1F`, `1Fh` or `0b11111`.
pub fn parse_integer(text: &str) -> Option<i128> {
    let text = text.trim().to_ascii_lowercase().replace('−', "-");
    let (sign, digits) = text.strip_prefix('-').map_or((1, text.strip_prefix('+').unwrap_or(&text)), |rest| (-1, rest));
    let (radix, digits) = match (digits.strip_prefix("0x"), digits.strip_suffix('h'), digits.strip_prefix("0b")) {
        (Some(hex), ..) | (_, Some(hex), _) => (16, hex),
        (.., Some(binary)) => (2, binary),
        _ => (10, digits),
    };
    if digits.starts_with(['+', '-']) {
        return None;
    }
    i128::from_str_radix(digits, radix).ok().map(|number| sign * number)
}

/// The text in the form that Rust's float parser takes. A comma is a decimal mark,
/// unless it may as well separate thousands.
pub(super) fn plain_decimal(text: &str) -> Result<String, String> {
    let typed = text.trim();
    let text = typed.replace('−', "-");
    if let Some((whole, fraction)) = text.split_once(',') {
        let digits = whole.trim_start_matches(['+', '-']);
        let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let leads_a_group = (1..=3).contains(&digits.len()) && all_digits(digits) && !digits.starts_with('0');
        if leads_a_group && fraction.len() == 3 && all_digits(fraction) {
            return Err(format!("'{typed}' is ambiguous; write {whole}{fraction} or {whole}.{fraction}"));
        }
    }
    let plain = text.replacen(',', ".", 1);
    match (plain.parse::<f64>(), parse_integer(&text)) {
        (Ok(_), _) => Ok(plain),
        (_, Some(number)) => Ok(number.to_string()),
        _ if typed.is_empty() => Err("a value is missing".to_owned()),
        _ => Err(format!("'{typed}' is not a number; write it like 12, 1.5 or 0x1F, with no unit or thousands mark")),
    }
}

pub fn parse_real(text: &str) -> Result<f64, String> {
    plain_decimal(text)?.parse().map_err(|error: std::num::ParseFloatError| error.to_string())
}

/// Also takes `3.0` and `1e3`. Works on the digits, so that no float rounds a large number.
pub(super) fn parse_whole(text: &str) -> Result<i128, String> {
    if let Some(number) = parse_integer(text) {
        return Ok(number);
    }
    let plain = plain_decimal(text)?.to_ascii_lowercase();
    let not_whole = || format!("'{}' is not a whole number that fits", text.trim());
    let (mantissa, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let shift = exponent.parse::<i64>().map_err(|_| not_whole())?.saturating_sub(fraction.len() as i64);
    let digits: i128 = format!("{whole}{fraction}").parse().map_err(|_| not_whole())?;
    let power = u32::try_from(shift.unsigned_abs()).ok().and_then(|shift| 10i128.checked_pow(shift));
    match power {
        Some(power) if shift >= 0 => digits.checked_mul(power).ok_or_else(not_whole),
        Some(power) if digits % power == 0 => Ok(digits / power),
        _ => Err(not_whole()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_are_understood() {
        for (text, number) in [("1,5", 1.5), ("0,125", 0.125), (" 0x1F ", 31.0), ("181h", 385.0), ("−2", -2.0)] {
            assert_eq!(parse_real(text), Ok(number));
        }
        assert_eq!(parse_whole("18446744073709551615.0"), Ok(u64::MAX.into()));
        assert_eq!(parse_whole("1.5e3"), Ok(1500));
    }

    #[test]
    fn doubtful_spellings_are_refused() {
        assert!(parse_real("1,000").unwrap_err().contains("ambiguous"));
        for text in ["1.000,5", "3 A", "", "--1", "0x", "1,2,3"] {
            assert!(parse_real(text).is_err(), "{text}");
        }
        for text in ["2.5", "1e999", "nan", "inf", "1e-1"] {
            assert!(parse_whole(text).is_err(), "{text}");
        }
    }
}
