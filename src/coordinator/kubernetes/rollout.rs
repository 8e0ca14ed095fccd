//! `pathcut-coordinator prepare-rollout`.

use serde_json::{Value, json};

use super::api::{Api, ApiError, ApiFlags, Object};

/// On the coordinators' Deployment: `claim/NAME` or `secret/NAME`.
const STORE_ANNOTATION: &str = "pathcut/store";

#[derive(clap::Args)]
pub struct PrepareRollout {
    /// Fail if this Deployment's coordinators serve another store than --store
    #[arg(long, value_name = "NAME", requires = "store")]
    coordinators: Option<String>,

    /// The store of the revision to come
    #[arg(long, value_name = "KIND/NAME", requires = "coordinators")]
    store: Option<String>,

    /// Scale these Deployments, since Helm 4 changes no count that another has set
    #[arg(long, value_name = "NAME=COUNT,...", value_delimiter = ',', value_parser = count)]
    scale: Vec<(String, u32)>,

    /// Delete this Job. After a failed upgrade, Helm 3 cannot roll back to one that still exists
    #[arg(long, value_name = "NAME")]
    delete_job: Option<String>,

    #[command(flatten)]
    api: ApiFlags,
}

#[derive(Debug, thiserror::Error)]
pub enum RolloutError {
    #[error(transparent)]
    Api(#[from] ApiError),
    #[error(
        "that revision has the store {wanted}, so the batches in {serving} would be left behind. \
         Nothing has been changed, but Helm takes this rollback for pending: run `helm rollback` \
         without a revision to end it. To change the store, copy it with `pathcut-coordinator \
         copy-store`, and use `helm upgrade` with store.replaces={serving}"
    )]
    OtherStore { serving: String, wanted: String },
}

fn count(text: &str) -> Result<(String, u32), &'static str> {
    let parsed = text.split_once('=').and_then(|(name, n)| Some((name.into(), n.parse().ok()?)));
    parsed.ok_or("write NAME=COUNT")
}

impl PrepareRollout {
    pub async fn run(self) -> Result<(), RolloutError> {
        let api = Api::new(&self.api)?;
        if let Some((name, wanted)) = self.coordinators.zip(self.store)
            && let Some(deployment) = api.get(Object::Deployment(&name)).await?
            && let Some(serving) = serving_store(&deployment).filter(|&store| store != wanted)
        {
            return Err(RolloutError::OtherStore { serving: serving.into(), wanted });
        }
        if let Some(name) = &self.delete_job {
            api.delete(Object::Job(name)).await?;
        }
        for (name, count) in self.scale {
            let found = api.get(Object::Deployment(&name)).await?;
            if found.is_some_and(|deployment| deployment["spec"]["replicas"] != count) {
                let patch = json!({"spec": {"replicas": count}});
                api.merge(Object::Deployment(&format!("{name}/scale")), patch).await?;
                tracing::info!(deployment = name, count, "scaled");
            }
        }
        Ok(())
    }
}

/// `None` while no pod of the current template is ready, so that a change of store that has failed
/// can be rolled back. The strategy is `Recreate`, so all pods are of one template.
fn serving_store(deployment: &Value) -> Option<&str> {
    let Value::Object(status) = &deployment["status"] else { return None };
    let is_serving = status.get("observedGeneration") == deployment["metadata"].get("generation")
        && ["readyReplicas", "updatedReplicas"].iter().all(|&count| status.contains_key(count));
    deployment["metadata"]["annotations"][STORE_ANNOTATION].as_str().filter(|_| is_serving)
}
