import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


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
