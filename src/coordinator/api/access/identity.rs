//! The client that a certificate stands for. That is its subject with all its alternative names,
//! which stay the same when it is renewed.

use sha2::{Digest, Sha256};
use tokio_rustls::rustls::pki_types::CertificateDer;
use x509_parser::asn1_rs::{Any, FromDer};
use x509_parser::certificate::X509Certificate;
use x509_parser::extensions::GeneralName;
use x509_parser::oid_registry::OID_X509_EXT_SUBJECT_ALT_NAME;

use crate::coordinator::model::Owner;

const LONGEST_NAME: usize = 256;

/// `None` if the certificate names nobody.
pub(super) fn owner_of(der: &CertificateDer<'_>) -> Option<Owner> {
    let (_, certificate) = X509Certificate::from_der(der).ok()?;
    let names = alternative_names(&certificate)?;
    if names.is_empty() && certificate.subject().iter().next().is_none() {
        return None;
    }
    // With each length in the hash, no two lists of names give the same bytes.
    let mut hash = Sha256::new_with_prefix(certificate.subject().as_raw());
    for (kind, name) in names {
        hash.update(kind.to_be_bytes());
        hash.update((name.len() as u64).to_be_bytes());
        hash.update(name);
    }
    // One word, as in the files of tokens and caps.
    let name = display_name(&certificate).unwrap_or_default().chars().take(LONGEST_NAME);
    let name: String =
        name.map(|c| if c.is_control() || c.is_whitespace() { '_' } else { c }).collect();
    let owner = Owner::new(&format!("x509:{:x}", hash.finalize()), &name);
    Some(Owner { former_key: former_key(der).map(Into::into), ..owner })
}

/// The tag and the bytes of each name, in order. They are not decoded, so no kind is left out.
fn alternative_names<'a>(certificate: &X509Certificate<'a>) -> Option<Vec<(u32, &'a [u8])>> {
    let extension = certificate.get_extension_unique(&OID_X509_EXT_SUBJECT_ALT_NAME).ok()?;
    let Some(extension) = extension else { return Some(Vec::new()) };
    let (_, names) = <Vec<Any<'a>> as FromDer>::from_der(extension.value).ok()?;
    let mut names: Vec<_> = names.iter().map(|name| (name.tag().0, name.data)).collect();
    names.sort_unstable();
    Some(names)
}

/// A subject goes from the general to the particular, so its last common name is the client's own.
fn display_name<'a>(certificate: &'a X509Certificate<'_>) -> Option<&'a str> {
    let common = certificate.subject().iter_common_name().last();
    common.and_then(|name| std::str::from_utf8(name.as_slice()).ok()).or_else(|| {
        let names = &certificate.subject_alternative_name().ok()??.value.general_names;
        // Hosts and URIs come before e-mail addresses.
        let ranked = names.iter().filter_map(|name| match name {
            GeneralName::DNSName(name) | GeneralName::URI(name) => Some((0, *name)),
            GeneralName::RFC822Name(address) => Some((1, *address)),
            _ => None,
        });
        ranked.min().map(|(_, name)| name)
    })
}

/// The key under which stores of formats 1 and 2 hold this certificate's batches. It leaves out
/// all alternative names but hosts and URIs, so no new batch is stored under it.
fn former_key(der: &CertificateDer<'_>) -> Option<String> {
    let certificate = webpki::EndEntityCert::try_from(der).ok()?;
    let mut names: Vec<_> =
        certificate.valid_dns_names().chain(certificate.valid_uri_names()).collect();
    names.sort_unstable();
    let hash = Sha256::new_with_prefix(names.join("\0")).chain_update("\0\0");
    Some(format!("cert:{:x}", hash.chain_update(certificate.subject()).finalize()))
}

#[cfg(test)]
mod tests {
    use rcgen::{CertificateParams, DistinguishedName, DnType, KeyPair, SanType};

    use super::*;

    fn owner(subject: &[(DnType, &str)], names: &[SanType]) -> Option<Owner> {
        let mut params = CertificateParams::default();
        params.distinguished_name = DistinguishedName::new();
        for (kind, text) in subject {
            params.distinguished_name.push(kind.clone(), *text);
        }
        params.subject_alt_names = names.to_vec();
        owner_of(params.self_signed(&KeyPair::generate().unwrap()).unwrap().der())
    }

    fn host(name: &str) -> SanType {
        SanType::DnsName(name.try_into().unwrap())
    }

    fn email(address: &str) -> SanType {
        SanType::Rfc822Name(address.try_into().unwrap())
    }

    #[test]
    fn every_kind_of_name_tells_clients_apart() {
        let principal =
            |name: &str| SanType::OtherName((vec![1, 3, 6, 1, 4, 1, 311, 20, 2, 3], name.into()));
        let lists = [
            vec![],
            vec![host("a")],
            vec![host("a"), host("b")],
            vec![host("ab")],
            vec![host("no host")],
            vec![SanType::URI("a".try_into().unwrap())],
            vec![email("a")],
            vec![email("b")],
            vec![SanType::IpAddress([10, 0, 0, 1].into())],
            vec![SanType::IpAddress([10, 0, 0, 2].into())],
            vec![principal("a")],
            vec![principal("b")],
        ];
        let staff = |names: &[SanType]| owner(&[(DnType::CommonName, "staff")], names).unwrap();
        let keys: std::collections::HashSet<_> = lists.iter().map(|l| staff(l).key).collect();
        assert_eq!(keys.len(), lists.len());
        assert_eq!(staff(&[host("a"), email("b")]), staff(&[email("b"), host("a")]));
    }

    #[test]
    fn a_client_is_called_by_its_most_particular_name() {
        let name = |subject: &[_], names: &[_]| owner(subject, names).map(|o| o.name.to_string());
        // rcgen keeps one value for each `DnType`, so the second is given by its number.
        let second = DnType::CustomDnType(vec![2, 5, 4, 3]);
        let nested = [(DnType::CommonName, "Users"), (second, "Alice Ng")];
        assert_eq!(name(&nested, &[host("a")]).unwrap(), "Alice_Ng");
        let long = "n".repeat(200);
        assert_eq!(name(&[(DnType::CommonName, &long)], &[]).unwrap(), long);
        assert_eq!(name(&[], &[email("a@example.com"), host("b")]).unwrap(), "b");
        assert_eq!(name(&[], &[email("a@example.com")]).unwrap(), "a@example.com");
        assert_eq!(name(&[], &[]), None);
    }
}
