//! Flag values with units.

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use bytesize::ByteSize;
use fundu::DurationParser;

/// Why a flag's value cannot be read.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum UnitError {
    #[error("write a time above zero, such as 500ms, 30s, 10m, 12h or 7d")]
    Duration,
    #[error("write a size above zero, such as 1000000, 500MB or 2GiB")]
    Bytes,
    #[error("write HOST:PORT, such as 127.0.0.1:7404")]
    Address,
}

/// A bare number is seconds.
const TIMES: DurationParser = DurationParser::builder()
    .default_time_units()
    .allow_time_unit_delimiter()
    .disable_infinity()
    .build();
/// Timers tick in milliseconds.
const SHORTEST: Duration = Duration::from_millis(1);
/// A century is as good as for ever, and cannot overflow a clock.
const LONGEST: Duration = Duration::from_secs(36_525 * 86_400);

pub(crate) fn duration(text: &str) -> Result<Duration, UnitError> {
    match TIMES.parse(text).map(Duration::try_from) {
        Ok(Ok(time)) if !time.is_zero() => Ok(time.clamp(SHORTEST, LONGEST)),
        _ => Err(UnitError::Duration),
    }
}

pub(crate) fn bytes(text: &str) -> Result<u64, UnitError> {
    match text.parse() {
        Ok(ByteSize(bytes @ 1..)) => Ok(bytes),
        _ => Err(UnitError::Bytes),
    }
}

pub(crate) fn address(text: &str) -> Result<SocketAddr, UnitError> {
    text.to_socket_addrs().ok().and_then(|mut found| found.next()).ok_or(UnitError::Address)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_times() {
        for (text, millis) in [
            ("1.5", 1500),
            ("500ms", 500),
            ("30s", 30_000),
            ("30 s", 30_000),
            (".5m", 30_000),
            ("12h", 43_200_000),
            ("7d", 604_800_000),
        ] {
            assert_eq!(duration(text), Ok(Duration::from_millis(millis)), "{text}");
        }
        assert_eq!(duration("0.01ms"), Ok(SHORTEST));
        assert_eq!(duration("99999999999999999999999d"), Ok(LONGEST));
    }

    #[test]
    fn reads_sizes_also_as_kubernetes_writes_them() {
        for (text, size) in [
            ("536870912", 512 << 20),
            ("512Mi", 512 << 20),
            ("2GiB", 2 << 30),
            ("2 GiB", 2 << 30),
            ("2G", 2_000_000_000),
            ("500MB", 500_000_000),
            ("1.5MB", 1_500_000),
            ("3kB", 3000),
        ] {
            assert_eq!(bytes(text), Ok(size), "{text}");
        }
    }

    #[test]
    fn refuses_what_is_no_amount_above_zero() {
        for wrong in ["", "0", "0m", "-1", "nan", "inf", "1,5", "5 parsecs"] {
            assert_eq!(duration(wrong), Err(UnitError::Duration), "{wrong}");
            assert_eq!(bytes(wrong), Err(UnitError::Bytes), "{wrong}");
        }
    }
}
