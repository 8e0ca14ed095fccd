"""What holds for all Python tests."""

import os

import pytest

# gRPC's fork handlers can deadlock with a channel that is closing, and our children only exec.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"


def pytest_sessionfinish(session):
    """CI has all that the tests need, so there a skipped test is a fault."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter.stats.get("skipped"):
        reporter.write_line("\nerror: no test may be skipped in CI", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
