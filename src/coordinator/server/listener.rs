//! The coordinator's side of TLS. Its files are followed, so a renewed certificate needs no restart.

use std::io;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::{self, ServerConfig};
use tokio_rustls::server::TlsStream;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tonic::transport::server::TcpIncoming;

use crate::coordinator::api::{AccessFlags, Connection, RefusalLog, client_verifier};
use crate::daemon::lock;
use crate::rpc::tls::{as_rustls, certificates, explain, provider};
use crate::rpc::transport::{SetupError, read};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// After a failure to accept, which is most often for want of file descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(50);

#[derive(Debug, thiserror::Error)]
#[error("cannot use --tls-cert, --tls-key or --tls-client-ca: {0}")]
pub(super) struct TlsError(#[from] SetupError);

#[derive(Debug)]
struct Files {
    cert: PathBuf,
    key: PathBuf,
    client_ca: Option<PathBuf>,
}

/// What the [`Files`] hold.
#[derive(PartialEq)]
struct Texts {
    cert: String,
    key: String,
    client_ca: Option<String>,
}

pub(super) struct Tls {
    files: Files,
    current: Mutex<(Texts, TlsAcceptor)>,
}

impl Tls {
    /// `None` if the flags ask for no TLS.
    pub fn new(flags: &AccessFlags) -> Result<Option<Arc<Self>>, TlsError> {
        let Some((cert, key)) = flags.tls_cert.clone().zip(flags.tls_key.clone()) else {
            return Ok(None);
        };
        let files = Files { cert, key, client_ca: flags.tls_client_ca.clone() };
        let texts = files.read()?;
        let acceptor = files.acceptor(&texts)?;
        Ok(Some(Arc::new(Self { files, current: Mutex::new((texts, acceptor)) })))
    }

    /// Open connections go on. A certificate whose key is yet to be written changes nothing.
    pub fn reload(&self) -> Result<(), TlsError> {
        let texts = self.files.read()?;
        if lock(&self.current).0 != texts {
            let acceptor = self.files.acceptor(&texts)?;
            *lock(&self.current) = (texts, acceptor);
            tracing::info!("reloaded the certificates");
        }
        Ok(())
    }

    /// The connections whose handshakes succeed. A slow one holds up no other.
    pub fn accept(
        self: Arc<Self>,
        mut incoming: TcpIncoming,
        refusals: Arc<RefusalLog>,
    ) -> impl Stream<Item = io::Result<Connection<TlsStream<TcpStream>>>> {
        let (sender, accepted) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            while let Some(stream) = tokio::select! {
                stream = incoming.next() => stream,
                () = sender.closed() => None,
            } {
                let Ok(stream) = stream else {
                    tokio::time::sleep(ACCEPT_PAUSE).await;
                    continue;
                };
                let (peer, refusals) = (stream.peer_addr().ok(), refusals.clone());
                let (handshake, sender) = (lock(&self.current).1.accept(stream), sender.clone());
                tokio::spawn(async move {
                    match tokio::time::timeout(HANDSHAKE_TIMEOUT, handshake).await {
                        Ok(Ok(stream)) => drop(sender.send(Ok(Connection::secure(stream)))),
                        Ok(Err(error)) if is_refusal(&error) => {
                            refusals.record(peer, &explain(&error));
                        }
                        Ok(Err(error)) => tracing::debug!(%error, "a TLS handshake failed"),
                        Err(_) => tracing::debug!("a TLS handshake timed out"),
                    }
                });
            }
        });
        UnboundedReceiverStream::new(accepted)
    }
}

/// Whether a handshake failed for the caller's certificate, or for want of one.
fn is_refusal(error: &io::Error) -> bool {
    use rustls::Error::{InvalidCertificate, NoCertificatesPresented};
    matches!(as_rustls(error), Some(InvalidCertificate(_) | NoCertificatesPresented))
}

impl Files {
    fn read(&self) -> Result<Texts, SetupError> {
        let client_ca = self.client_ca.as_deref().map(read).transpose()?;
        Ok(Texts { cert: read(&self.cert)?, key: read(&self.key)?, client_ca })
    }

    fn acceptor(&self, texts: &Texts) -> Result<TlsAcceptor, SetupError> {
        let failed = |error: rustls::Error| SetupError::Tls(explain(&error));
        let config = ServerConfig::builder_with_provider(provider());
        let config = config.with_safe_default_protocol_versions().map_err(failed)?;
        let config = match self.client_ca.as_ref().zip(texts.client_ca.as_ref()) {
            Some((path, pem)) => config.with_client_cert_verifier(client_verifier(path, pem)?),
            None => config.with_no_client_auth(),
        };
        let chain = certificates(&self.cert, &texts.cert)?;
        let key = PrivateKeyDer::from_pem_slice(texts.key.as_bytes()).map_err(|_| {
            SetupError::Tls(format!("{} holds no unencrypted key in PEM", self.key.display()))
        })?;
        let mut config = config.with_single_cert(chain, key).map_err(failed)?;
        config.alpn_protocols = vec![b"h2".to_vec()];
        Ok(Arc::new(config).into())
    }
}
