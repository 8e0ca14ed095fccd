//! The flags that reach a coordinator, those of a batch, and those that pick its jobs.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::cli::Failure;
use crate::cli::flags::parse_seconds;
use crate::client::{BatchOptions, Client, ClientBuilder, JobFilter};
use crate::solve::Status;

#[derive(clap::Args)]
#[command(next_help_heading = "Server")]
pub(crate) struct ServerFlags {
    /// The coordinator, such as http://127.0.0.1:7404
    #[arg(long, value_name = "URL", env = "PATHCUT_SERVER")]
    server: Option<String>,
    /// Send the bearer token in this file
    #[arg(long, value_name = "FILE", env = "PATHCUT_TOKEN_FILE")]
    token_file: Option<PathBuf>,
    /// Trust the certificate authorities in this PEM file, in place of the system's
    #[arg(long, value_name = "FILE", env = "PATHCUT_TLS_CA")]
    tls_ca: Option<PathBuf>,
    /// Show the certificate in this PEM file, for mutual TLS
    #[arg(long, value_name = "FILE", env = "PATHCUT_TLS_CERT", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The private key of --tls-cert
    #[arg(long, value_name = "FILE", env = "PATHCUT_TLS_KEY", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Keep trying for this long if the coordinator goes away [default: 300]
    #[arg(long, value_name = "SECONDS", env = "PATHCUT_PATIENCE", value_parser = parse_seconds)]
    patience: Option<Duration>,
}

impl ServerFlags {
    /// An empty URL counts as none, so that `--server ''` overrules the variable.
    pub(crate) fn url(&self) -> Option<&str> {
        self.server.as_deref().filter(|url| !url.is_empty())
    }

    pub(super) fn builder(&self) -> Result<ClientBuilder, Failure> {
        let missing =
            || Failure::WrongCall("name the coordinator with --server or PATHCUT_SERVER".into());
        let mut builder = Client::builder(self.url().ok_or_else(missing)?);
        if let Some(path) = &self.token_file {
            builder = builder.token_file(path);
        }
        if let Some(path) = &self.tls_ca {
            builder = builder.ca_file(path);
        }
        if let (Some(cert), Some(key)) = (&self.tls_cert, &self.tls_key) {
            builder = builder.identity_files(cert, key);
        }
        if let Some(patience) = self.patience {
            builder = builder.patience(patience);
        }
        Ok(builder)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Server")]
pub(crate) struct BatchFlags {
    /// Batches of higher priority get free slots first [default: 0]
    #[arg(long, value_name = "N", env = "PATHCUT_PRIORITY", allow_negative_numbers = true)]
    priority: Option<i32>,
    /// The same graphs under the same key give the same batch, so a script can be run again
    #[arg(long, value_name = "KEY", env = "PATHCUT_IDEMPOTENCY_KEY")]
    idempotency_key: Option<String>,
    /// What status calls the batch
    #[arg(long, value_name = "TEXT")]
    name: Option<String>,
    /// End every job with its best cover by this time, such as 2030-01-31T06:00:00+01:00, or in so
    /// many seconds
    #[arg(long, value_name = "TIME", value_parser = parse_deadline)]
    deadline: Option<SystemTime>,
    /// End every job with its best cover once slots have worked on the batch for this long in all
    #[arg(long, value_name = "SECONDS", value_parser = parse_slot_seconds)]
    slot_seconds: Option<Duration>,
}

impl BatchFlags {
    pub(super) fn options(&self) -> BatchOptions {
        BatchOptions {
            idempotency_key: self.idempotency_key.clone().filter(|key| !key.is_empty()),
            priority: self.priority.unwrap_or(0),
            name: self.name.clone().unwrap_or_default(),
            deadline: self.deadline,
            slot_time_limit: self.slot_seconds,
        }
    }

    pub(super) fn is_keyed(&self) -> bool {
        self.options().idempotency_key.is_some()
    }
}

#[derive(clap::Args)]
pub(crate) struct FilterFlags {
    /// Only the jobs that have ended with one of these statuses
    #[arg(long, value_name = "STATUS", value_delimiter = ',', value_parser = status_parser())]
    status: Vec<Status>,
    /// Only the jobs of this name; it may be repeated
    #[arg(long, value_name = "NAME")]
    key: Vec<String>,
}

impl FilterFlags {
    pub(super) fn filter(&self) -> JobFilter {
        JobFilter { statuses: self.status.clone(), keys: self.key.clone() }
    }
}

fn status_parser() -> impl TypedValueParser<Value = Status> {
    const STATUSES: [(&str, Status); 7] = [
        ("optimal", Status::Optimal),
        ("feasible", Status::Feasible),
        ("within_budget", Status::WithinBudget),
        ("over_budget", Status::OverBudget),
        ("infeasible", Status::Infeasible),
        ("cancelled", Status::Cancelled),
        ("failed", Status::Failed),
    ];
    PossibleValuesParser::new(STATUSES.map(|(name, _)| name)).try_map(|word| {
        STATUSES.iter().find(|(name, _)| *name == word).map(|pair| pair.1).ok_or("no such status")
    })
}

/// A time without its zone would be taken as UTC, and so be hours off for most.
fn parse_deadline(text: &str) -> Result<SystemTime, &'static str> {
    let has_zone = text.get(11..).is_some_and(|time| time.contains(['Z', 'z', '+', '-']));
    let deadline = match has_zone {
        true => text.parse::<prost_types::Timestamp>().ok().and_then(|time| time.try_into().ok()),
        false => parse_seconds(text).ok().and_then(|time| SystemTime::now().checked_add(time)),
    };
    deadline.ok_or(
        "expected seconds from now, or a time with its zone, such as 2030-01-31T06:00:00+01:00",
    )
}

fn parse_slot_seconds(text: &str) -> Result<Duration, &'static str> {
    parse_seconds(text).ok().filter(|time| !time.is_zero()).ok_or("expected more than 0 seconds")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deadline_is_in_seconds_or_has_its_zone() {
        let six = SystemTime::UNIX_EPOCH + Duration::from_secs(6 * 3600);
        for text in
            ["1970-01-01T06:00:00Z", "1970-01-01T07:00:00+01:00", "1970-01-01 01:00:00-05:00"]
        {
            assert_eq!(parse_deadline(text), Ok(six), "{text}");
        }
        assert!(parse_deadline("3600").unwrap() > SystemTime::now());
        for text in ["1970-01-01T06:00:00", "1970-01-01", "06:00", "-1", ""] {
            assert!(parse_deadline(text).is_err(), "{text}");
        }
    }
}
