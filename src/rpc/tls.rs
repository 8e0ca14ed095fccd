//! Whom TLS trusts.
//!
//! Plain `openssl req -x509` marks its certificate as an authority, and rustls lets no authority
//! stand for a server or a client. Such a certificate is accepted here if it is itself in the
//! trusted file: its key could sign any other that would be.

use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::server::danger::{ClientCertVerified, ClientCertVerifier};
use rustls::{
    CertificateError, DigitallySignedStruct, DistinguishedName, Error, RootCertStore,
    SignatureScheme,
};
use tokio_rustls::rustls;

use super::transport::{SetupError, read};

/// webpki's name for the refusal, which it makes only of a certificate that has not expired.
const AUTHORITY_AS_PEER: &str = "CaUsedAsEndEntity";

#[allow(deprecated, reason = "ring is what tonic and sqlx use here too")]
pub(crate) fn provider() -> Arc<CryptoProvider> {
    Arc::new(rustls::crypto::ring::default_provider())
}

/// Adds the remedy to a failure that names none.
pub(crate) fn explain(failure: &str) -> String {
    match failure.contains(AUTHORITY_AS_PEER) {
        true => format!(
            "{failure}: the certificate is marked as an authority. Make it with `openssl req -x509 \
             -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:HOST`, and trust that file"
        ),
        false => failure.to_owned(),
    }
}

/// The certificates of a PEM file, of which there must be one.
pub(crate) fn certificates(
    path: &Path,
    pem: &str,
) -> Result<Vec<CertificateDer<'static>>, SetupError> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(pem.as_bytes()).collect();
    let none = || SetupError::Tls(format!("{} holds no certificate in PEM", path.display()));
    found.ok().filter(|found| !found.is_empty()).ok_or_else(none)
}

/// A verifier that also accepts the trusted certificates themselves.
#[derive(Debug)]
pub(crate) struct Trust<V: ?Sized> {
    trusted: Vec<CertificateDer<'static>>,
    usual: Arc<V>,
}

impl<V: ?Sized> Trust<V> {
    pub fn new<E: std::error::Error>(
        trusted: Vec<CertificateDer<'static>>,
        usual: impl FnOnce(Arc<RootCertStore>) -> Result<Arc<V>, E>,
    ) -> Result<Arc<Self>, SetupError> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted.iter().cloned());
        let usual = usual(roots.into()).map_err(|error| SetupError::Tls(error.to_string()))?;
        Ok(Arc::new(Self { trusted, usual }))
    }

    fn excuses(&self, error: &Error, certificate: &CertificateDer<'_>) -> bool {
        format!("{error:?}").contains(AUTHORITY_AS_PEER) && self.trusted.contains(certificate)
    }
}

pub(crate) fn trust_in_servers(path: &Path) -> Result<Arc<dyn ServerCertVerifier>, SetupError> {
    let usual = |roots| WebPkiServerVerifier::builder_with_provider(roots, provider()).build();
    Ok(Trust::new(certificates(path, &read(path)?)?, usual)?)
}

/// The methods that both kinds of verifier leave to the usual one.
macro_rules! usual_signatures {
    () => {
        usual_signatures!(verify_tls12_signature);
        usual_signatures!(verify_tls13_signature);

        fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
            self.usual.supported_verify_schemes()
        }
    };
    ($verify:ident) => {
        fn $verify(
            &self,
            message: &[u8],
            certificate: &CertificateDer<'_>,
            signature: &DigitallySignedStruct,
        ) -> Result<HandshakeSignatureValid, Error> {
            self.usual.$verify(message, certificate, signature)
        }
    };
}

impl ServerCertVerifier for Trust<WebPkiServerVerifier> {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match self.usual.verify_server_cert(certificate, chain, name, ocsp, now) {
            Err(error) if self.excuses(&error, certificate) => {}
            verdict => return verdict,
        }
        match verify_server_name(&ParsedCertificate::try_from(certificate)?, name) {
            // Unless asked to, openssl lists no host in it.
            Err(Error::InvalidCertificate(CertificateError::NotValidForNameContext {
                presented,
                ..
            })) if presented.is_empty() => {}
            verdict => verdict?,
        }
        Ok(ServerCertVerified::assertion())
    }

    usual_signatures!();
}

impl ClientCertVerifier for Trust<dyn ClientCertVerifier> {
    fn verify_client_cert(
        &self,
        certificate: &CertificateDer<'_>,
        chain: &[CertificateDer<'_>],
        now: UnixTime,
    ) -> Result<ClientCertVerified, Error> {
        match self.usual.verify_client_cert(certificate, chain, now) {
            Err(error) if self.excuses(&error, certificate) => Ok(ClientCertVerified::assertion()),
            verdict => verdict,
        }
    }

    fn root_hint_subjects(&self) -> &[DistinguishedName] {
        self.usual.root_hint_subjects()
    }

    usual_signatures!();
}
