//! Flag values with units.

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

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

fn split(text: &str) -> Option<(f64, &str)> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    Some((number.trim().parse().ok().filter(|&number| number > 0.0)?, unit))
}

/// A bare number is seconds. A century is as good as for ever, and cannot overflow a clock.
pub(crate) fn duration(text: &str) -> Result<Duration, UnitError> {
    let (number, unit) = split(text).ok_or(UnitError::Duration)?;
    let seconds = match unit {
        "ms" => 0.001,
        "" | "s" => 1.0,
        "m" => 60.0,
        "h" => 3600.0,
        "d" => 86_400.0,
        _ => return Err(UnitError::Duration),
    };
    Ok(Duration::from_secs_f64((number * seconds).clamp(0.001, 36_525.0 * 86_400.0)))
}

/// Takes Kubernetes' spellings too: 512Mi, 2G.
pub(crate) fn bytes(text: &str) -> Result<u64, UnitError> {
    let (number, unit) = split(text).ok_or(UnitError::Bytes)?;
    let unit = unit.to_ascii_lowercase();
    let unit = unit.strip_suffix('b').unwrap_or(&unit);
    let (prefix, base) = unit.strip_suffix('i').map_or((unit, 1000f64), |prefix| (prefix, 1024.0));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    Ok((number * base.powi(power.ok_or(UnitError::Bytes)? as i32)).ceil() as u64)
}

pub(crate) fn address(text: &str) -> Result<SocketAddr, UnitError> {
    text.to_socket_addrs().ok().and_then(|mut found| found.next()).ok_or(UnitError::Address)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_the_usual_spellings() {
        assert_eq!(duration("1.5"), Ok(Duration::from_millis(1500)));
        assert_eq!(duration("250ms"), Ok(Duration::from_millis(250)));
        assert_eq!(duration("7d"), Ok(Duration::from_secs(604_800)));
        assert_eq!(bytes("536870912"), Ok(512 << 20));
        assert_eq!(bytes("512Mi"), Ok(512 << 20));
        assert_eq!(bytes("2 GiB"), Ok(2 << 30));
        assert_eq!(bytes("3kB"), Ok(3000));
        for wrong in ["", "0", "-1", "nan", "inf", "1e3", "5 parsecs"] {
            assert_eq!(duration(wrong), Err(UnitError::Duration), "{wrong}");
            assert_eq!(bytes(wrong), Err(UnitError::Bytes), "{wrong}");
        }
    }
}
