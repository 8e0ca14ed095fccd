//! The settings of a connection.

use std::path::PathBuf;
use std::time::Duration;

use super::{Client, Error, ErrorKind, Patience, Stub};
use crate::rpc::transport::{Credentials, MESSAGE_BYTES, Token};

/// Long enough for a coordinator that was started a moment ago, and short for a mistyped URL.
const FIRST_PATIENCE: Duration = Duration::from_secs(2);

/// The settings of a [`Client`].
#[derive(Debug, Clone)]
#[must_use]
pub struct ClientBuilder {
    url: String,
    credentials: Credentials,
    patience: Duration,
}

impl ClientBuilder {
    pub(super) fn new(url: String) -> Self {
        Self { url, credentials: Credentials::default(), patience: Duration::from_secs(300) }
    }

    /// Sends this bearer token.
    pub fn token(mut self, token: impl Into<String>) -> Self {
        self.credentials.token = Some(Token::Given(token.into()));
        self
    }

    /// Sends the bearer token that this file holds at each call, so it can be renewed at any time.
    pub fn token_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.credentials.token = Some(Token::File(path.into()));
        self
    }

    /// Trusts the certificate authorities in this PEM file, in place of the system's.
    pub fn ca_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.credentials.ca_file = Some(path.into());
        self
    }

    /// Shows this certificate, for mutual TLS. Both files are PEM.
    pub fn identity_files(mut self, cert: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        self.credentials.identity_files = Some((cert.into(), key.into()));
        self
    }

    /// How long calls and watches keep trying while the service is away. Default: 5 minutes.
    pub fn patience(mut self, patience: Duration) -> Self {
        self.patience = patience;
        self
    }

    /// Connects, and checks that the service accepts the credentials.
    ///
    /// # Errors
    /// If a setting is wrong, the credentials are refused, or nothing answers for a few seconds.
    pub async fn connect(self) -> Result<Client, Error> {
        let connection = self.credentials.connection(&self.url);
        let connection = connection.map_err(|error| Error::new(ErrorKind::Setup, error))?;
        let stub = Stub::new(connection).max_decoding_message_size(MESSAGE_BYTES);
        let has_token_file = matches!(self.credentials.token, Some(Token::File(_)));
        let patience = |limit| Patience::new(limit, has_token_file);
        let client = Client {
            stub,
            patience: patience(self.patience.min(FIRST_PATIENCE)),
            asked: Default::default(),
        };
        match client.service().await {
            Ok(_) => Ok(Client { patience: patience(self.patience), ..client }),
            Err(error) => Err(Error::new(error.kind(), format!("{}: {error}", self.url))),
        }
    }
}
