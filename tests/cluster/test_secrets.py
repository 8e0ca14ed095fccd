"""Generated secrets are made once, in the cluster, and belong to no revision."""

import json
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from chart.release import CHART
from cluster.installation import LAST_RELEASE, NEXT, CommandError, Installation
from harness.processes import BINARIES, PATIENCE, ROOT, free_port, running

EDITED = {"client-token": "anew", "client-tokens": "default anew\nmaps added\n"}


def edit_tokens(site: Installation) -> None:
    site.wait_for_jobs()
    site.api.patch("secrets/pathcut-tokens", {"stringData": EDITED})


def test_a_rollback_keeps_the_tokens_as_they_were_edited(site: Installation) -> None:
    site.install({"auth.operatorToken": True})
    first = site.secrets()["pathcut-tokens"]
    site.upgrade({"auth.operatorToken": False})
    edit_tokens(site)
    site.rollback()
    tokens = site.secrets()["pathcut-tokens"]
    assert EDITED.items() <= tokens.items()
    assert tokens["worker-token"] == first["worker-token"]
    assert tokens["operator-token"] != first["operator-token"]


def test_a_rollback_to_the_last_release_revives_no_token(site: Installation) -> None:
    site.install(chart=LAST_RELEASE)
    site.upgrade()
    edit_tokens(site)
    with suppress(CommandError):
        site.rollback()
    assert EDITED.items() <= site.secrets()["pathcut-tokens"].items()


@pytest.mark.parametrize("first", [CHART, LAST_RELEASE], ids=["this", "last"])
def test_the_generated_secret_can_be_adopted(site: Installation, first: Path) -> None:
    site.install(chart=first)
    tokens = site.secrets()["pathcut-tokens"]
    site.upgrade({"auth.existingSecret": "pathcut-tokens"})
    assert site.secrets()["pathcut-tokens"] == tokens


def test_rendering_without_the_cluster_keeps_them(site: Installation) -> None:
    def apply(*flags: str) -> dict[str, dict[str, str]]:
        manifests = site.helm("template", "pathcut", CHART, "--no-hooks", *flags)
        site.kubectl("apply", "--validate=strict", "--filename=-", text=manifests)
        return site.secrets()

    first = apply()
    assert first.keys() == {"pathcut-tokens", "pathcut-tls"}
    assert apply(f"--set=image.tag={NEXT['image.tag']}") == first


def test_the_job_reaches_no_other_secret(site: Installation) -> None:
    site.install()
    account = f"--as=system:serviceaccount:{site.api.namespace}:pathcut-secrets"
    site.kubectl("auth", "can-i", "get", "secret/pathcut-tls", account)
    for request in ("get secret/database", "list secrets", "create secrets"):
        with pytest.raises(CommandError):
            site.kubectl("auth", "can-i", *request.split(), account)


def test_the_first_authority_verifies_a_host_that_is_added(
    site: Installation, tmp_path: Path
) -> None:
    site.install()
    authority = site.secrets()["pathcut-tls"]["ca.crt"]
    site.upgrade({"tls.hosts": ["127.0.0.7"]})
    secrets = site.secrets()
    for name, text in (secrets["pathcut-tls"] | secrets["pathcut-tokens"]).items():
        (tmp_path / name).write_text(authority if name == "ca.crt" else text)

    address = f"127.0.0.7:{free_port()}"
    flags = "--tls-cert=tls.crt --tls-key=tls.key --client-tokens=client-tokens --local-workers=1"
    serve = [BINARIES / "pathcut-coordinator", f"--listen={address}", *flags.split()]
    solve = [BINARIES / "pathcut", "solve", ROOT / "examples/graphs/grid.gr", "--json"]
    solve += [f"--server=https://{address}", "--tls-ca=ca.crt", "--token-file=client-token"]
    with running(serve, tmp_path / "coordinator.log", cwd=tmp_path) as coordinator:
        coordinator.wait_for_output("listening")
        result = subprocess.check_output(solve, cwd=tmp_path, timeout=PATIENCE)
    assert json.loads(result)["status"] == "optimal"

    host = f"pathcut.{site.api.namespace}.svc"
    verify = f"openssl verify -x509_strict -CAfile ca.crt -verify_hostname {host} tls.crt"
    subprocess.run(verify.split(), cwd=tmp_path, check=True, timeout=PATIENCE)
