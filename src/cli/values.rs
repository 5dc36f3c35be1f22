//! Numbers as people write them on a command line.

use std::{num::NonZeroUsize, time::Duration};

const MAX_THREADS: usize = 4096;
/// Below a month, so that `10M`, which means ten months, is not taken for `10m`.
const LONGEST_TIME: Duration = Duration::from_secs(30 * 24 * 3600);

/// A whole number such as `1000000`, `1_000_000`, `1e6` or `2.5e6`, read exactly.
pub fn wide(text: &str) -> Result<u128, String> {
    let plain = text.trim().replace('_', "").to_ascii_lowercase();
    let (mantissa, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (Ok(digits), Ok(exponent)) = (format!("{whole}{decimals}").parse::<u128>(), exponent.parse::<i16>())
    else {
        return Err("write a whole number that is not negative, such as 1000000, 1_000_000 or 1e6".into());
    };
    let shift = i64::from(exponent) - decimals.len() as i64;
    let scale = 10_u128.checked_pow(shift.unsigned_abs() as u32);
    match scale {
        Some(scale) if shift < 0 && digits.is_multiple_of(scale) => Ok(digits / scale),
        _ if shift < 0 => Err("it must be a whole number".into()),
        _ => scale.and_then(|scale| digits.checked_mul(scale)).ok_or_else(|| "it is too large".into()),
    }
}

pub fn whole<T: TryFrom<u128>>(text: &str) -> Result<T, String> {
    T::try_from(wide(text)?).map_err(|_| "it is too large".into())
}

pub fn positive(text: &str) -> Result<u64, String> {
    Some(whole(text)?).filter(|&count| count > 0).ok_or_else(|| "it must be at least 1".into())
}

pub fn threads(text: &str) -> Result<NonZeroUsize, String> {
    let threads = NonZeroUsize::new(whole(text)?).filter(|threads| threads.get() <= MAX_THREADS);
    threads.ok_or_else(|| format!("it must be from 1 to {MAX_THREADS}"))
}

/// `31/32` or `0.96875`.
pub fn fraction(text: &str) -> Result<f64, String> {
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    match (above.trim().parse::<f64>(), below.trim().parse::<f64>()) {
        (Ok(above), Ok(below)) => Ok(above / below),
        _ => Err("write a fraction such as 31/32, or a decimal such as 0.97".into()),
    }
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| (0.0..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "write a number of seconds from 0 to 1000000".into())
}

/// `90s`, `10m`, `1h30m`, or a plain number of seconds.
pub fn time(text: &str) -> Result<Duration, String> {
    let time = humantime::parse_duration(text).or_else(|_| seconds(text)).ok();
    time.filter(|time| !time.is_zero() && *time <= LONGEST_TIME)
        .ok_or_else(|| "write a time above zero and up to 30 days, such as 90s, 10m or 2h".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_have_units() {
        for (text, seconds) in [
            ("90s", 90.0),
            ("10m", 600.0),
            ("2h", 7200.0),
            ("1h 30min", 5400.0),
            ("1.5h", 5400.0),
            ("0.5", 0.5),
        ] {
            assert_eq!(time(text), Ok(Duration::from_secs_f64(seconds)), "{text}");
        }
        for text in ["0s", "-1s", "10M", "10x", "m", "", "nan"] {
            assert!(time(text).is_err(), "{text}");
        }
    }

    #[test]
    fn counts_are_read_exactly() {
        for (text, count) in [
            ("1e9", 1_000_000_000),
            ("1_000", 1000),
            ("2.5E3", 2500),
            ("10e-1", 1),
            ("9007199254740993", (1 << 53) + 1),
        ] {
            assert_eq!(positive(text), Ok(count));
        }
        for text in ["0", "1.5", "1e-3", "-4", "", "e", "1e20", "1e999", "nan", "1,000"] {
            assert!(positive(text).is_err(), "{text}");
        }
    }
}
