//! Checks that a certificate holds, and is about a given instance.

use std::io::BufRead;

use super::{Instance, Vertex};

/// Why a certificate proves nothing about an instance.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    /// It cannot be read, or one of its steps does not hold.
    #[error(transparent)]
    Refused(#[from] pathcut_check::Error),
    /// It holds, but for an instance that differs in this.
    #[error("it is about another instance, which differs in its {0}")]
    OtherInstance(&'static str),
}

impl Instance {
    /// Checks what [`certify`](crate::certify) wrote, with code that shares nothing with the solver.
    /// Returns what every cover costs at least, or `None` if there is no cover.
    ///
    /// # Errors
    /// Unless the certificate holds, and is about this very instance, with its vertices numbered alike.
    pub fn check_certificate(
        &self,
        certificate: impl BufRead,
    ) -> Result<Option<u64>, CertificateError> {
        let pathcut_check::Proven { instance: theirs, bound, .. } =
            pathcut_check::check(certificate)?;
        let vertices = self.graph().vertices();
        let edges = self.arcs().filter(|(u, v)| self.is_directed() || u < v);
        let protected = vertices.clone().filter(|&v| self.is_protected(v));
        let agreements = [
            ("length of paths", theirs.path_vertices == self.path_vertices()),
            ("direction", theirs.is_directed == self.is_directed()),
            ("vertices", theirs.costs.len() == vertices.len()),
            ("edges", edges.map(|(u, v)| [u as usize, v as usize]).eq(theirs.edges)),
            ("costs", vertices.map(|v: Vertex| self.cost(v) as u64).eq(theirs.costs)),
            ("protected vertices", protected.map(|v| v as usize).eq(theirs.protected)),
            (
                "required vertices",
                self.required().into_iter().map(|v| v as usize).eq(theirs.required),
            ),
        ];
        match agreements.into_iter().find(|(_, agrees)| !agrees) {
            Some((what, _)) => Err(CertificateError::OtherInstance(what)),
            None => Ok(bound),
        }
    }
}
