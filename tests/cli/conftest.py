import shutil

import pytest

from tests.cli.project import Project


@pytest.fixture
def project(tmp_path, monkeypatch, capfd):
    folder = tmp_path / "project"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return Project(folder, capfd)


@pytest.fixture
def line_block(project, examples):
    for name in ("line_block.csp", "line_block.fmea"):
        shutil.copy(examples / "line_block" / name, project.folder)
    return "line_block.fmea"


@pytest.fixture
def tank(project):
    project.run("init")
    return "tank.fmea"


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """An empty cache. The folder that is returned holds the results."""
    monkeypatch.setenv("FAULTLENS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "results"
