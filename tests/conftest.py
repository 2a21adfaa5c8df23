import gc
import os
import sys

import pytest

from tests.support.dialogue import Link


@pytest.fixture(autouse=True)
def _no_terminal(monkeypatch):
    """Text is laid out alike wherever the tests run."""
    monkeypatch.setenv("COLUMNS", "120")


@pytest.fixture(params=[2, 3], ids=["v2", "v3"])
def link(request):
    return Link(request.param)


@pytest.fixture
def v2_link():
    return Link(2)


@pytest.fixture
def v3_link():
    return Link(3)


@pytest.fixture
def no_pygraphviz(monkeypatch):
    from ospfscope.render.graph import engine

    engine._centres.cache_clear()
    monkeypatch.setitem(sys.modules, "pygraphviz", None)


def pytest_sessionfinish(session):
    """Where every tool is installed, as in CI, a skipped test is a failure."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("OSPFSCOPE_NO_SKIP") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nOSPFSCOPE_NO_SKIP is set, and tests were skipped", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.hookimpl(tryfirst=True)
def pytest_unconfigure():
    """pytest ends by collecting garbage. A parallel worker that takes five seconds over it is sent a Ctrl-C."""
    gc.freeze()


def pytest_make_parametrize_id(val, argname):
    """Bytes make unreadable IDs, and gzip's hold the time, on which the workers would then disagree."""
    return argname if isinstance(val, bytes) else None
