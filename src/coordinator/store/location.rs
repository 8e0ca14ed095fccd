//! Reading a store's URL. sqlx skips what it does not know, and a setting that is skipped may be
//! the one that keeps the connection safe. So all of it is checked here.

use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use sqlx::ConnectOptions;
use sqlx::postgres::PgConnectOptions;
use url::{Url, form_urlencoded};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// Settings that sqlx reads, and that need no check here.
const PASSED_ON: [&str; 8] = [
    "application_name",
    "dbname",
    "host",
    "hostaddr",
    "options",
    "password",
    "statement-cache-capacity",
    "user",
];
/// libpq's settings that are safe to do without.
const HARMLESS: [&str; 9] = [
    "client_encoding",
    "fallback_application_name",
    "keepalives",
    "keepalives_count",
    "keepalives_idle",
    "keepalives_interval",
    "load_balance_hosts",
    "sslcompression",
    "tcp_user_timeout",
];
const SSL_MODES: [&str; 6] = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
/// Each setting of TLS, with the variable that it falls back on.
const TLS_SETTINGS: [(&str, &str); 4] = [
    ("sslmode", "PGSSLMODE"),
    ("sslrootcert", "PGSSLROOTCERT"),
    ("sslcert", "PGSSLCERT"),
    ("sslkey", "PGSSLKEY"),
];

/// What is wrong with a URL. No message repeats it, as it may hold a password.
#[derive(Debug, thiserror::Error)]
pub enum UrlError {
    #[error("the store must be sqlite://FILE or postgres://USER:PASSWORD@HOST/DATABASE")]
    Form,
    #[error("the store's URL has the unknown setting {0:?}")]
    Unknown(String),
    #[error("in the store's URL, {setting} must be {allowed}")]
    Value { setting: String, allowed: &'static str },
    #[error("cannot read the store's {setting}, {path}: {cause}")]
    File { setting: &'static str, path: String, cause: std::io::Error },
}

/// Where a store is.
#[derive(Clone)]
pub enum Location {
    Sqlite(PathBuf),
    /// A URL for each host, in sqlx's terms.
    Postgres {
        hosts: Vec<Url>,
        connect_timeout: Duration,
    },
}

/// Tells nothing, so that the password cannot be logged.
impl std::fmt::Debug for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Location")
    }
}

/// Its URL, without the user, the password and the settings.
impl std::fmt::Display for Location {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let hosts = match self {
            Self::Sqlite(path) => return write!(f, "sqlite://{}", path.display()),
            Self::Postgres { hosts, .. } => hosts,
        };
        // As the driver reads them, with what the settings and the variables add.
        let options: Vec<_> = hosts.iter().flat_map(PgConnectOptions::from_url).collect();
        let address = |host: &PgConnectOptions| match host.get_socket() {
            Some(folder) => format!("{}:{}", folder.display(), host.get_port()),
            None => format!("{}:{}", host.get_host(), host.get_port()),
        };
        let addresses: Vec<_> = options.iter().map(address).collect();
        let database = options.first().map(|o| o.get_database().unwrap_or(o.get_username()));
        write!(f, "postgres://{}/{}", addresses.join(","), database.unwrap_or_default())
    }
}

impl Location {
    pub(super) fn has_several_hosts(&self) -> bool {
        matches!(self, Self::Postgres { hosts, .. } if hosts.len() > 1)
    }
}

impl FromStr for Location {
    type Err = UrlError;

    fn from_str(url: &str) -> Result<Self, UrlError> {
        match url.split_once(':') {
            Some(("sqlite", rest)) => match rest.strip_prefix("//").unwrap_or(rest) {
                path if path.is_empty() || path.starts_with(":memory:") => Err(UrlError::Form),
                path => Ok(Self::Sqlite(path.into())),
            },
            Some(("postgres" | "postgresql", rest)) => {
                postgres(rest, |name| std::env::var(name).ok().filter(|value| !value.is_empty()))
            }
            _ => Err(UrlError::Form),
        }
    }
}

fn postgres(url: &str, variable: fn(&str) -> Option<String>) -> Result<Location, UrlError> {
    let (url, query) = url.split_once('?').unwrap_or((url, ""));
    let url = url.strip_prefix("//").unwrap_or(url);
    let (authority, database) = url.split_at(url.find('/').unwrap_or(url.len()));
    let (user, hosts) = authority.split_at(authority.rfind('@').map_or(0, |at| at + 1));

    let mut tls = TLS_SETTINGS.map(|(_, name)| variable(name));
    let (mut settings, mut connect_timeout) = (Vec::new(), CONNECT_TIMEOUT);
    for (setting, value) in form_urlencoded::parse(query.as_bytes()).into_owned() {
        let wrong = |allowed| Err(UrlError::Value { setting: setting.clone(), allowed });
        match (setting.as_str(), value.as_str()) {
            ("sslmode" | "ssl-mode", _) => tls[0] = Some(value),
            ("sslrootcert" | "ssl-root-cert" | "ssl-ca", _) => tls[1] = Some(value),
            ("sslcert" | "ssl-cert", _) => tls[2] = Some(value),
            ("sslkey" | "ssl-key", _) => tls[3] = Some(value),
            ("connect_timeout", seconds) => match seconds.parse::<u16>() {
                Ok(0) => {}
                Ok(seconds) => connect_timeout = Duration::from_secs(seconds.into()),
                Err(_) => return wrong("a number of seconds"),
            },
            ("target_session_attrs", "any" | "read-write" | "primary") => {}
            ("target_session_attrs", _) => return wrong("any, read-write or primary"),
            ("channel_binding" | "gssencmode", "disable" | "prefer") => {}
            ("channel_binding" | "gssencmode", _) => {
                return wrong("disable or prefer: it is not supported, so use sslmode=verify-full");
            }
            ("host" | "hostaddr" | "port", list) if list.contains(',') => {
                return wrong(
                    "one value: write several as HOST:PORT,HOST:PORT before the database",
                );
            }
            ("port", _) => settings.push((setting, value)),
            (name, _) if PASSED_ON.contains(&name) || name.starts_with("options[") => {
                settings.push((setting, value));
            }
            (name, _) if HARMLESS.contains(&name) => {}
            // After a `?` in a password, the "setting" is the rest of that password.
            (name, _) if name.contains('@') || user.is_empty() && query.contains('@') => {
                return Err(UrlError::Form);
            }
            _ => return Err(UrlError::Unknown(setting)),
        }
    }
    settings.extend(tls_settings(tls)?);

    let for_host = |host: &str| {
        let url = format!("postgres://{user}{host}{database}").parse::<Url>();
        let mut url = url.map_err(|_| UrlError::Form)?;
        url.query_pairs_mut().extend_pairs(&settings);
        Ok(url)
    };
    let hosts = hosts.split(',').map(for_host).collect::<Result<_, _>>()?;
    Ok(Location::Postgres { hosts, connect_timeout })
}

/// Whoever names an authority means it to be checked, as in libpq. sqlx would not.
fn tls_settings(mut given: [Option<String>; 4]) -> Result<Vec<(String, String)>, UrlError> {
    let [mode, root, ..] = &mut given;
    *mode = mode.as_deref().map(str::to_ascii_lowercase);
    if mode.as_deref().is_some_and(|mode| !SSL_MODES.contains(&mode)) {
        let allowed = "disable, allow, prefer, require, verify-ca or verify-full";
        return Err(UrlError::Value { setting: "sslmode".into(), allowed });
    }
    if root.take_if(|root| root == "system").is_some() {
        *mode = Some("verify-full".into());
    } else if root.is_some() && mode.as_deref() == Some("require") {
        *mode = Some("verify-ca".into());
    }
    let uses_files = !matches!(mode.as_deref(), Some("disable" | "allow"));
    let mut settings = Vec::new();
    for ((setting, _), value) in TLS_SETTINGS.into_iter().zip(given) {
        let Some(value) = value else { continue };
        if uses_files && setting != "sslmode" && !value.trim_start().starts_with("-----BEGIN") {
            let failed = |cause| UrlError::File { setting, path: value.clone(), cause };
            std::fs::File::open(&value).map_err(failed)?;
        }
        settings.push((setting.to_owned(), value));
    }
    Ok(settings)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hosts(url: &str, variable: fn(&str) -> Option<String>) -> Result<Vec<String>, String> {
        match postgres(url, variable).map_err(|error| error.to_string())? {
            Location::Postgres { hosts, .. } => Ok(hosts.into_iter().map(String::from).collect()),
            Location::Sqlite(_) => unreachable!(),
        }
    }

    #[test]
    fn each_host_gets_the_user_the_database_and_the_settings() {
        let url = "//me:a,b@one:1,[::1]/db?target_session_attrs=read-write&sslmode=REQUIRE";
        let expected =
            ["one:1", "[::1]"].map(|h| format!("postgres://me:a,b@{h}/db?sslmode=require"));
        assert_eq!(hosts(url, |_| None).unwrap(), expected);
        assert_eq!(hosts("///db?host=/run", |_| None).unwrap(), ["postgres:///db?host=%2Frun"]);
    }

    #[test]
    fn an_authority_that_is_named_is_checked() {
        let from_variable = |name: &str| (name == "PGSSLROOTCERT").then(|| "Cargo.toml".into());
        for found in [
            hosts("//host/db?sslmode=require&sslrootcert=Cargo.toml", |_| None),
            hosts("//host/db?sslmode=require", from_variable),
        ] {
            assert!(found.unwrap()[0].contains("sslmode=verify-ca&"));
        }
        let system = hosts("//host/db?sslrootcert=system", |_| None).unwrap();
        assert_eq!(system, ["postgres://host/db?sslmode=verify-full"]);
    }

    #[test]
    fn what_would_be_skipped_is_refused_without_the_password() {
        for (url, cause) in [
            ("//me:hidden@host/db?sslMode=verify-full", "unknown setting \"sslMode\""),
            ("//me:hidden@host/db?sslmode=verify_full", "sslmode must be"),
            ("//me:hidden@host/db?channel_binding=require", "not supported"),
            ("//me:hidden@host/db?sslrootcert=missing", "sslrootcert, missing"),
            ("//me:hidden@host/db?host=a,b", "HOST:PORT,HOST:PORT"),
            ("//me:a?hidden=b@host/db", "must be sqlite"),
        ] {
            let error = hosts(url, |_| None).unwrap_err();
            assert!(error.contains(cause) && !error.contains("hidden"), "{error}");
        }
    }
}
