//! Authorities and certificates of the tests' own.

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use super::Site;

/// Writes `NAME.pem` for a new authority, and `FILE.pem` and `FILE.key` for each of its subjects.
pub fn write_certificates(site: &Site, name: &str, subjects: &[(&str, &str)]) {
    let params = |name: &str, hosts: Vec<String>| {
        let mut params = CertificateParams::new(hosts).unwrap();
        params.distinguished_name.push(DnType::CommonName, name);
        params
    };
    let mut authority = params(name, Vec::new());
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    site.write(&format!("{name}.pem"), &authority.pem());
    for (file, subject) in subjects {
        let key = KeyPair::generate().unwrap();
        let certificate = params(subject, vec!["127.0.0.1".into()]).signed_by(&key, &authority);
        site.write(&format!("{file}.pem"), &certificate.unwrap().pem());
        site.write(&format!("{file}.key"), &key.serialize_pem());
    }
}
