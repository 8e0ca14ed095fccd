//! The flags that reach a coordinator, and those of a batch.

use std::path::PathBuf;
use std::time::Duration;

use crate::cli::Failure;
use crate::cli::flags::parse_seconds;
use crate::client::{BatchOptions, Client, ClientBuilder};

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
}

impl BatchFlags {
    pub(super) fn options(&self) -> BatchOptions {
        BatchOptions {
            idempotency_key: self.idempotency_key.clone().filter(|key| !key.is_empty()),
            priority: self.priority.unwrap_or(0),
            name: self.name.clone().unwrap_or_default(),
        }
    }

    pub(super) fn is_keyed(&self) -> bool {
        self.options().idempotency_key.is_some()
    }
}
