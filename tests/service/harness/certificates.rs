//! Authorities and certificates of the tests' own.

use std::process::Command;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair, SanType};

use super::Site;

/// The flags with which `openssl req` makes a key quickly.
pub const NEW_KEY: &str = "-nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";

/// Runs a script in the site's folder.
pub fn shell(site: &Site, script: &str) {
    let mut shell = Command::new("sh");
    let output = shell.args(["-ec", script]).current_dir(site.folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Runs the manual's commands that make certificates, as they stand there.
pub fn run_recipe(site: &Site) {
    let manual = include_str!("../../../docs/operations.md");
    let (_, section) = manual.split_once("### Making certificates").unwrap();
    let (_, block) = section.split_once("```sh").unwrap();
    shell(site, block.split_once("```").unwrap().0);
}

/// Writes `NAME.pem` for a new authority, and `FILE.pem` and `FILE.key` for each of its subjects.
/// A subject is a common name, and then any alternative names beside 127.0.0.1.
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
        let mut words = subject.split(' ');
        let common_name = words.next().unwrap();
        let (emails, hosts): (Vec<_>, Vec<_>) =
            words.chain(["127.0.0.1"]).map(String::from).partition(|word| word.contains('@'));
        let mut params = params(common_name, hosts);
        let emails = emails.into_iter().map(|email| SanType::Rfc822Name(email.try_into().unwrap()));
        params.subject_alt_names.extend(emails);
        let certificate = params.signed_by(&key, &authority);
        site.write(&format!("{file}.pem"), &certificate.unwrap().pem());
        site.write(&format!("{file}.key"), &key.serialize_pem());
    }
}
