"""The custom resources, against models that are generated from the CRDs of their projects."""

import pytest
from cloudcoil.models.keda.v1alpha1 import ScaledObject
from cloudcoil.models.prometheus_operator.v1 import PrometheusRule, ServiceMonitor
from pydantic import BaseModel, ValidationError

from chart.release import KEDA, MONITORING, render


@pytest.mark.parametrize("model", [ScaledObject, ServiceMonitor, PrometheusRule])
def test_it_fits_its_crd(model: type[BaseModel]) -> None:
    found = render(KEDA | MONITORING).one(model.__name__)
    model.model_validate(found, strict=True, extra="forbid")
    found["spec"]["misspelt"] = 1
    with pytest.raises(ValidationError, match="misspelt"):
        model.model_validate(found, strict=True, extra="forbid")
