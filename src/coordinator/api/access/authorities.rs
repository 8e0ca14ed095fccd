//! The authorities of `--tls-client-ca`. A handshake checks a certificate once, and its connection
//! can outlast the authority. So calls are checked too.

use std::collections::HashSet;
use std::path::Path;
use std::sync::{Arc, Mutex};

use sha2::{Digest, Sha256};
use tokio_rustls::rustls::RootCertStore;
use tokio_rustls::rustls::pki_types::{CertificateDer, UnixTime};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::server::danger::ClientCertVerifier;
use tonic::Status;

use super::files::{self, Fault};
use crate::daemon::lock;
use crate::rpc::tls::{certificates, provider};
use crate::rpc::transport::SetupError;

/// Accepts the certificates that the authorities in `pem` have issued.
pub fn client_verifier(path: &Path, pem: &str) -> Result<Arc<dyn ClientCertVerifier>, SetupError> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(certificates(path, pem)?);
    let verifier = WebPkiClientVerifier::builder_with_provider(roots.into(), provider()).build();
    verifier.map_err(|error| SetupError::Tls(format!("{}: {error}", path.display())))
}

#[derive(Debug)]
pub(super) struct Authorities {
    pem: Result<String, Fault>,
    verifier: Result<Arc<dyn ClientCertVerifier>, Fault>,
    /// The hashes of the certificates that have passed, so that a call costs no signature check.
    accepted: Mutex<HashSet<[u8; 32]>>,
}

impl Authorities {
    /// Returns `earlier` if the file is as it was.
    pub fn read(path: &Path, earlier: Option<&Arc<Self>>) -> Arc<Self> {
        let pem = files::read(path);
        if let Some(earlier) = earlier.filter(|earlier| earlier.pem == pem) {
            return earlier.clone();
        }
        let verifier = pem.clone().and_then(|pem| {
            client_verifier(path, &pem).map_err(|error| Fault::Authorities(error.to_string()))
        });
        Arc::new(Self { pem, verifier, accepted: Mutex::default() })
    }

    pub fn fault(&self) -> Option<&Fault> {
        self.verifier.as_ref().err()
    }

    pub fn check(&self, chain: &[CertificateDer<'_>]) -> Result<(), Status> {
        let refused = || Status::unauthenticated("the certificate is no longer trusted");
        let verifier = self.verifier.as_ref();
        let verifier = verifier.map_err(|fault| fault.outage().unwrap_or_else(refused))?;
        let (certificate, issuers) = chain.split_first().ok_or_else(refused)?;
        let hash = Sha256::digest(certificate).into();
        if !lock(&self.accepted).contains(&hash) {
            let verdict = verifier.verify_client_cert(certificate, issuers, UnixTime::now());
            verdict.map_err(|_| refused())?;
            lock(&self.accepted).insert(hash);
        }
        Ok(())
    }
}

impl PartialEq for Authorities {
    fn eq(&self, other: &Self) -> bool {
        self.pem == other.pem
    }
}
