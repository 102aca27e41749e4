"""The extension's manifest against the rest of the project."""

import json

import faultlens
from tests.editors.tools import REPOSITORY

MANIFEST = json.loads((REPOSITORY / "vscode-extension" / "package.json").read_text())


def test_the_extension_has_the_version_of_its_server():
    assert MANIFEST["version"] == faultlens.__version__
