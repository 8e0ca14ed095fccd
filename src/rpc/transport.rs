//! How clients and workers reach a coordinator.

use std::error::Error;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use backon::ExponentialBuilder;
use tonic::metadata::{Ascii, MetadataValue};
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, ClientTlsConfig, Endpoint, Identity};
use tonic::{Request, Status};

use super::proxied::{self, Proxied};
use super::tls;

/// Both ends ping a quiet connection, or a stream would hang when its peer vanishes.
pub(crate) const KEEPALIVE_INTERVAL: Duration = Duration::from_secs(5);
const KEEPALIVE_TIMEOUT: Duration = Duration::from_secs(10);
/// The largest message that clients and workers take.
pub(crate) const MESSAGE_BYTES: usize = 64 << 20;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const STREAM_WINDOW: u32 = 2 << 20;
/// Far above a stream's window, so that unread watches do not stall the connection's other calls.
const CONNECTION_WINDOW: u32 = 1 << 30;

/// The pauses between tries. They double up to 3 s with their jitter, which keeps callers from
/// coming back all at once.
pub(crate) const BACKOFF: ExponentialBuilder = ExponentialBuilder::new()
    .with_min_delay(Duration::from_millis(25))
    .with_max_delay(Duration::from_millis(1500))
    .with_jitter()
    .without_max_times();

/// A channel that sends the token with every call.
pub(crate) type Connection = InterceptedService<Proxied, Bearer>;

/// Why a connection cannot even be tried.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SetupError {
    #[error("{0:?} is not a coordinator's URL: write http://HOST:PORT or https://HOST:PORT")]
    Url(String),
    #[error("cannot read {path}: {cause}")]
    File { path: PathBuf, cause: std::io::Error },
    #[error("the token must be one word of printable ASCII")]
    Token,
    #[error("certificates are given, but {0} does not use TLS: write https://")]
    NotTls(String),
    #[error("cannot set up TLS: {0}")]
    Tls(String),
}

/// Where a bearer token comes from.
#[derive(Clone)]
pub(crate) enum Token {
    Given(String),
    File(PathBuf),
}

impl std::fmt::Debug for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Token")
    }
}

/// What a caller shows, and whom it trusts.
#[derive(Debug, Clone, Default)]
pub(crate) struct Credentials {
    pub token: Option<Token>,
    pub ca_file: Option<PathBuf>,
    /// A certificate and its key.
    pub identity_files: Option<(PathBuf, PathBuf)>,
}

impl Credentials {
    /// Reads the files, and returns a connection that dials at its first call.
    pub fn connection(&self, url: &str) -> Result<Connection, SetupError> {
        self.dial(url, None)
    }

    /// As [`Credentials::connection`], but to another address than the URL's. The server there
    /// must show a certificate for the URL's host.
    #[cfg(feature = "server")]
    pub fn connection_at(&self, url: &str, address: SocketAddr) -> Result<Connection, SetupError> {
        self.dial(url, Some(address))
    }

    fn dial(&self, url: &str, address: Option<SocketAddr>) -> Result<Connection, SetupError> {
        let has_certificates = self.ca_file.is_some() || self.identity_files.is_some();
        let full = match url.contains("://") {
            true => url.to_owned(),
            false if has_certificates => format!("https://{url}"),
            false => format!("http://{url}"),
        };
        let bad_url = || SetupError::Url(url.to_owned());
        let mut endpoint = Endpoint::from_shared(full).map_err(|_| bad_url())?;
        let named = endpoint.uri().clone();
        let (scheme, host) = named.scheme_str().zip(named.host()).ok_or_else(bad_url)?;
        if let Some(address) = address {
            let elsewhere = Endpoint::from_shared(format!("{scheme}://{address}"));
            endpoint = elsewhere.map_err(|_| bad_url())?.origin(named.clone());
        }
        let endpoint = endpoint
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(KEEPALIVE_INTERVAL)
            .keep_alive_timeout(KEEPALIVE_TIMEOUT)
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        let endpoint = match scheme {
            "https" => self.secure(endpoint, host.trim_matches(['[', ']']))?,
            "http" if has_certificates => return Err(SetupError::NotTls(url.to_owned())),
            "http" => endpoint,
            _ => return Err(bad_url()),
        };
        Ok(InterceptedService::new(Proxied(endpoint.connect_lazy()), self.bearer()?))
    }

    fn secure(&self, endpoint: Endpoint, host: &str) -> Result<Endpoint, SetupError> {
        let mut config = ClientTlsConfig::new().timeout(CONNECT_TIMEOUT).domain_name(host);
        if let Some((cert, key)) = &self.identity_files {
            config = config.identity(Identity::from_pem(read(cert)?, read(key)?));
        }
        let config = match &self.ca_file {
            Some(path) => {
                let pem = read(path)?;
                // tonic would take a file with no certificate, and then trust nobody.
                tls::certificates(path, &pem)?;
                config.ca_certificate(Certificate::from_pem(pem))
            }
            None => config.with_native_roots(),
        };
        // In a bare container, the system may trust nobody.
        let hint = if self.ca_file.is_none() { ". Is --tls-ca missing?" } else { "" };
        endpoint.tls_config(config).map_err(|error| SetupError::Tls(root_cause(&error) + hint))
    }

    fn bearer(&self) -> Result<Bearer, SetupError> {
        Ok(match &self.token {
            None => Bearer { header: None, file: None },
            Some(Token::Given(token)) => Bearer { header: Some(header_of(token)?), file: None },
            Some(Token::File(path)) => Bearer {
                header: Some(header_of(&read(path)?)?),
                file: std::path::absolute(path).ok().map(Into::into),
            },
        })
    }
}

fn header_of(text: &str) -> Result<MetadataValue<Ascii>, SetupError> {
    let token = text.trim_start_matches('\u{feff}').trim();
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(SetupError::Token);
    }
    let mut value: MetadataValue<Ascii> =
        format!("Bearer {token}").parse().map_err(|_| SetupError::Token)?;
    value.set_sensitive(true);
    Ok(value)
}

/// Adds the token to a call.
#[derive(Debug, Clone)]
pub(crate) struct Bearer {
    /// As it was at first. It also serves while the file has no token, as when that is a pipe.
    header: Option<MetadataValue<Ascii>>,
    /// It is read for each call, since tokens are renewed while programs run.
    file: Option<Arc<Path>>,
}

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let text = self.file.as_deref().filter(|path| path.is_file()).and_then(|p| read(p).ok());
        let renewed = text.and_then(|text| header_of(&text).ok());
        if let Some(header) = renewed.or_else(|| self.header.clone()) {
            request.metadata_mut().insert("authorization", header);
        }
        Ok(request)
    }
}

pub(crate) fn read(path: &Path) -> Result<String, SetupError> {
    std::fs::read_to_string(path).map_err(|cause| SetupError::File { path: path.into(), cause })
}

/// The innermost cause. The layers around it say no more than "transport error".
pub(crate) fn root_cause(error: &(dyn Error + 'static)) -> String {
    let root = std::iter::successors(Some(error), |&error| error.source()).last().unwrap_or(error);
    match root.downcast_ref::<Status>() {
        Some(status) => status.message().to_owned(),
        None => proxied::explain(tls::explain_to_caller(root)),
    }
}
