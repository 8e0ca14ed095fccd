import uuid
from collections.abc import Iterator
from pathlib import Path

import pytest

from cluster.api import Api
from cluster.installation import Installation
from cluster.kubelet import Kubelet

HELMS = {"helm3": "helm3/bin/helm", "helm4": "kubernetes/bin/helm"}


@pytest.fixture(params=HELMS.values(), ids=list(HELMS))
def site(request: pytest.FixtureRequest, tmp_path: Path) -> Iterator[Installation]:
    """Its namespace admits only pods of the restricted profile. It goes with the control plane."""
    api = Api(f"test-{uuid.uuid4().hex[:8]}")
    labels = {"pod-security.kubernetes.io/enforce": "restricted"}
    api.call("POST", "api/v1/namespaces", {"metadata": {"name": api.namespace, "labels": labels}})
    kubelet = Kubelet(api, tmp_path)
    with kubelet.running():
        yield Installation(api.state / "tools" / request.param, api, kubelet)
