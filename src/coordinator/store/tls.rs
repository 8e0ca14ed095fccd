//! How far a PostgreSQL server is checked, and whose word is taken for it.
//!
//! sqlx adds `sslrootcert` to the system's authorities, and has no setting to leave those out. But
//! it finds them by `SSL_CERT_FILE` and `SSL_CERT_DIR`. So they are hidden from it, and handed back
//! to the connections that name no authority.

use std::net::IpAddr;
use std::sync::OnceLock;

use sqlx::ConnectOptions;
use sqlx::postgres::{PgConnectOptions, PgConnection, PgSslMode};
use tokio_rustls::rustls::pki_types::CertificateDer;
use url::Url;

use super::{Result, StoreError};

const BY_DEFAULT: &str = "A database beyond loopback is verified: name its authority with \
    sslrootcert=FILE in the URL, or choose another sslmode, such as disable";

/// Set once sqlx can no longer find them.
static SYSTEM_AUTHORITIES: OnceLock<Vec<CertificateDer<'static>>> = OnceLock::new();

/// Makes a store that names an authority trust no other. It comes before any connection.
///
/// # Safety
/// It changes the environment, so the process must have no other thread.
#[allow(unsafe_code)]
pub unsafe fn hide_system_authorities() {
    SYSTEM_AUTHORITIES.get_or_init(|| rustls_native_certs::load_native_certs().certs);
    // SAFETY: the caller has no other thread that could read the environment.
    unsafe {
        std::env::set_var("SSL_CERT_FILE", "");
        std::env::remove_var("SSL_CERT_DIR");
    }
}

/// Connects to `url`, of which `options` were made.
pub(super) async fn connect(url: &Url, mut options: PgConnectOptions) -> Result<PgConnection> {
    let default = default_mode(url, &options);
    if let Some(mode) = default {
        options = options.ssl_mode(mode);
    }
    let verifies = matches!(options.get_ssl_mode(), PgSslMode::VerifyCa | PgSslMode::VerifyFull);
    if verifies && !names_authority(url) {
        options = options.ssl_root_cert_from_pem(system_authorities());
    }
    options.connect().await.map_err(|error| match (error.into(), default) {
        (StoreError::Tls(cause), Some(PgSslMode::VerifyFull)) => {
            StoreError::Tls(format!("{cause}. {BY_DEFAULT}"))
        }
        (error, _) => error,
    })
}

/// In PEM. One that rustls cannot use is left out, as sqlx would refuse them all for it.
fn system_authorities() -> Vec<u8> {
    let all = SYSTEM_AUTHORITIES.get().into_iter().flatten();
    let usable = all.filter(|der| webpki::anchor_from_trusted_cert(der).is_ok());
    let blocks: Vec<_> = usable.map(|der| pem::Pem::new("CERTIFICATE", der.to_vec())).collect();
    pem::encode_many(&blocks).into()
}

/// `None` if the URL has a mode of its own.
fn default_mode(url: &Url, options: &PgConnectOptions) -> Option<PgSslMode> {
    setting(url, "sslmode").is_none().then(|| match is_local(url, options) {
        false => PgSslMode::VerifyFull,
        true if names_authority(url) => PgSslMode::VerifyCa,
        true => PgSslMode::Prefer,
    })
}

/// No name is looked up, as the answer could be forged, or be another when sqlx asks.
fn is_local(url: &Url, options: &PgConnectOptions) -> bool {
    let is_loopback = |host: &str| {
        let address = host.trim_matches(['[', ']']).parse::<IpAddr>();
        host.eq_ignore_ascii_case("localhost")
            || address.is_ok_and(|address| address.to_canonical().is_loopback())
    };
    let host = options.get_host();
    let address = setting(url, "hostaddr").or_else(|| std::env::var("PGHOSTADDR").ok());
    let is_socket = options.get_socket().is_some() || host.starts_with('/');
    is_socket || is_loopback(host) && address.as_deref().is_none_or(is_loopback)
}

fn names_authority(url: &Url) -> bool {
    setting(url, "sslrootcert").is_some()
}

/// As in sqlx, the last one counts.
fn setting(url: &Url, name: &str) -> Option<String> {
    url.query_pairs().filter(|(key, _)| key == name).last().map(|(_, value)| value.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_database_beyond_loopback_is_verified_unless_its_url_has_a_mode() {
        for (rest, mode) in [
            ("db.example/x", "Some(VerifyFull)"),
            ("10.0.0.1/x?sslrootcert=ca.pem", "Some(VerifyFull)"),
            ("localhost.example/x", "Some(VerifyFull)"),
            ("localhost/x?host=db.example", "Some(VerifyFull)"),
            ("localhost/x?hostaddr=127.0.0.1&hostaddr=10.0.0.1", "Some(VerifyFull)"),
            ("db.example/x?sslmode=disable", "None"),
            ("localhost/x", "Some(Prefer)"),
            ("[::1]:5432/x", "Some(Prefer)"),
            ("/x?host=/run/postgresql", "Some(Prefer)"),
            ("127.0.0.1/x?sslrootcert=ca.pem", "Some(VerifyCa)"),
        ] {
            let url = format!("postgres://{rest}").parse().unwrap();
            let options = PgConnectOptions::from_url(&url).unwrap();
            assert_eq!(format!("{:?}", default_mode(&url, &options)), mode, "{rest}");
        }
    }
}
