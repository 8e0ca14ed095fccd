//! What every use of TLS shares. All checks of certificates are rustls's own.

use std::error::Error;
use std::path::Path;

use rustls::CertificateError;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls;

use super::transport::SetupError;

#[cfg(feature = "server")]
#[allow(deprecated, reason = "ring is what tonic and sqlx use here too")]
pub(crate) fn provider() -> std::sync::Arc<rustls::crypto::CryptoProvider> {
    rustls::crypto::ring::default_provider().into()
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

/// The error of rustls that `error` is, or that it holds as an I/O error.
pub(crate) fn as_rustls<'a>(error: &'a (dyn Error + 'static)) -> Option<&'a rustls::Error> {
    match error.downcast_ref::<std::io::Error>() {
        Some(error) => error.get_ref()?.downcast_ref(),
        None => error.downcast_ref(),
    }
}

/// An error's message. It is in plain words for the two kinds of certificate that `openssl` makes
/// unless told otherwise, and that rustls refuses with no more than a code.
pub(crate) fn explain(error: &(dyn Error + 'static)) -> String {
    let code = match as_rustls(error) {
        Some(rustls::Error::InvalidCertificate(CertificateError::Other(other))) => {
            other.0.downcast_ref()
        }
        _ => None,
    };
    let flaw = match code {
        Some(webpki::Error::CaUsedAsEndEntity) => "is marked as an authority",
        Some(webpki::Error::UnsupportedCertVersion) => "is X.509 v1, and only v3 is supported",
        _ => return error.to_string(),
    };
    format!(
        "the certificate {flaw}. Make it anew with `openssl req -x509 -addext \
         basicConstraints=CA:FALSE -addext subjectAltName=DNS:HOST`"
    )
}

/// As [`explain`], for a client or a worker, which may only have forgotten whom to trust.
pub(super) fn explain_to_caller(error: &(dyn Error + 'static)) -> String {
    const FLAG: &str = "--tls-ca (tls_ca in Python, ca_file in Rust)";
    match as_rustls(error) {
        Some(rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer)) => format!(
            "the server's certificate is from an authority that is not trusted: give that \
             authority's certificate with {FLAG}"
        ),
        Some(rustls::Error::InvalidCertificate(CertificateError::Other(_))) => {
            format!("{}. Unless the system trusts its issuer, also give {FLAG}", explain(error))
        }
        _ => explain(error),
    }
}
