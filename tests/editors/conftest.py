import shutil
from pathlib import Path

import pytest

from tests.editors.vscode import package_extension


@pytest.fixture(scope="session")
def vsix():
    return package_extension()


@pytest.fixture(scope="session")
def fill_workspace(examples):
    """Gives a folder fresh copies of the line block and of the small models here."""

    def fill(folder):
        shutil.copytree(Path(__file__).parent / "models", folder)
        for name in ("line_block.csp", "line_block.fmea"):
            shutil.copy(examples / "line_block" / name, folder)
        return folder

    return fill


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    try:
        return (yield)
    except Exception as failure:
        if code := item.funcargs.get("code"):
            picture = code.workspace.parent / f"{item.name}.png"
            code.page.screenshot(path=picture)
            failure.add_note(f"The screen at that moment: {picture}")
        raise
