import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Hypothesis also draws on constants in whatever modules are loaded, so the examples would depend on which
# tests ran before. It has no setting for that.
providers._get_local_constants = providers.Constants


@pytest.fixture(scope="session")
def corpus():
    """The folder of third-party models. Tests that need it skip where it is absent."""
    folder = os.environ.get("FAULTLENS_CORPUS")
    if not folder or not Path(folder).is_dir():
        pytest.skip("FAULTLENS_CORPUS does not name the corpus")
    return Path(folder)


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"


def pytest_configure(config):
    """A new cache for the run, or the one in FAULTLENS_TEST_CACHE, which saves compiling the kernels."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="faultlens-cache-", ignore_cleanup_errors=True)
        config.add_cleanup(folder.cleanup)
        os.environ["FAULTLENS_CACHE"] = os.environ.get("FAULTLENS_TEST_CACHE", folder.name)
