//! What the Helm chart's Jobs do in the cluster, since a template cannot.

mod api;
mod certificate;
mod rollout;
mod secrets;

pub(super) use rollout::PrepareRollout;
pub(super) use secrets::MakeSecrets;
