"""The scaler, the alerts and the dashboard, against live servers and a real Prometheus."""

import json
import re
import subprocess
from functools import partial
from pathlib import Path

import yaml

from chart.conftest import Install
from chart.neighbours import Postgres, Prometheus, write_jobs
from chart.release import KEDA, MONITORING, POSTGRES, Release, render
from harness.processes import PATIENCE, required, wait_for

BACKLOG = 25


def scaler_query(release: Release) -> str:
    (trigger,) = release.one("ScaledObject")["spec"]["triggers"]
    return str(trigger["metadata"]["query"])


def alert_queries(release: Release) -> dict[str, str]:
    (group,) = release.one("PrometheusRule")["spec"]["groups"]
    return {rule["alert"]: rule["expr"] for rule in group["rules"]}


def panel_queries(release: Release) -> list[str]:
    (text,) = release.one("ConfigMap", "dashboard")["data"].values()
    targets = (target for panel in json.loads(text)["panels"] for target in panel["targets"])
    return [target["expr"].replace("$__rate_interval", "1m") for target in targets]


def test_promtool_accepts_the_alerts(tmp_path: Path) -> None:
    rules = tmp_path / "rules.yaml"
    rules.write_text(yaml.dump(render(MONITORING).one("PrometheusRule")["spec"]))
    subprocess.run([required("promtool"), "check", "rules", rules], check=True, timeout=PATIENCE)


def test_the_queries_follow_a_backlog_on_two_coordinators(install: Install, scratch: Path) -> None:
    node = install(POSTGRES | KEDA | MONITORING)
    scaler, alerts = scaler_query(node.release), alert_queries(node.release)
    panels = panel_queries(node.release)
    database, prometheus = Postgres(scratch), Prometheus(node, scratch)
    node.secrets["database"] = {"url": database.url}

    def firing() -> set[str]:
        # The speed of the store depends on the machine's load.
        steady = alerts.keys() - {"PathcutStoreSlow"}
        return {name for name in steady if prometheus.query(alerts[name])}

    # Without their database the coordinators are live, so Kubernetes lets them wait for it.
    coordinators = [node.start("coordinator") for _ in range(2)]
    for coordinator in coordinators:
        coordinator.wait_until("livenessProbe")
        assert not coordinator.passes("readinessProbe")

    with prometheus.up():
        prometheus.wait_for("pathcut_store_up", [0, 0])
        assert prometheus.query(scaler) == [], "no reading must not pass for an empty queue"
        assert firing() == {"PathcutDown", "PathcutStoreUnreachable"}

        with database.up():
            prometheus.wait_for("pathcut_store_up", [1, 1])
            assert prometheus.query(scaler) == [0]
            assert firing() == set()

            jobs = write_jobs(scratch / "jobs.jsonl", BACKLOG, vertices=20)
            batch = node.call("submit", jobs, "--quiet").strip()
            prometheus.wait_for("pathcut_queued_work", [BACKLOG, BACKLOG])
            assert prometheus.query(scaler) == [BACKLOG]
            assert firing() == {"PathcutNoWorkers"}

            node.deploy("worker")
            prometheus.discover()
            node.call("results", batch, "--wait")
            prometheus.wait_for(scaler, [0])
            assert firing() == set()

            # With its labels, so that a wrong label or a wrong pod name fails too.
            text = " ".join([scaler, *alerts.values(), *panels])
            named = set(re.findall(r"\bpathcut_\w+(?:\{.*?\})?", text))
            assert len(named) > 15
            for expression in (*named, *panels):
                wait_for(expression, partial(prometheus.query, expression))
