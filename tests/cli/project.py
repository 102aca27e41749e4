"""A folder of models, and the command line run in it."""

import json
import subprocess
import sys
from dataclasses import dataclass
from importlib.resources import files
from textwrap import dedent

import jsonschema

from faultlens_server.cli.commands import run

SCHEMA = json.loads((files("faultlens.reports") / "report.schema.json").read_text("utf-8"))
PROGRAM = (sys.executable, "-m", "faultlens_server")

ENDLESS = """
channel up, down
COUNT(n) = up -> COUNT(n + 1) [] n > 0 & down -> COUNT(n - 1)
"""


@dataclass
class Outcome:
    status: int
    out: str
    err: str


class Project:
    def __init__(self, folder, capture):
        self.folder = folder
        self._capture = capture

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text).lstrip("\n"), "utf-8")
        return name

    def read(self, name):
        return (self.folder / name).read_text("utf-8")

    def run(self, *arguments):
        """In this process, which is quick."""
        self._capture.readouterr()
        status = run(list(map(str, arguments)))
        return Outcome(status, *self._capture.readouterr())

    def start(self, *arguments, **options):
        """As a process of its own, for what signals and streams do to it."""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        return subprocess.Popen([*PROGRAM, *map(str, arguments)], cwd=self.folder, **pipes | options)

    def report(self, *arguments):
        """The exit status and the files of the JSON report, which is held to its schema."""
        outcome = self.run(*arguments, "--format", "json")
        return outcome.status, parse_report(outcome.out)


def parse_report(text):
    report = json.loads(text)
    jsonschema.Draft202012Validator(SCHEMA).validate(report)
    return report["files"]


def without_timings(value):
    if isinstance(value, dict):
        return {key: without_timings(each) for key, each in value.items() if key != "seconds"}
    return list(map(without_timings, value)) if isinstance(value, list) else value


def verdicts(file):
    return [assertion["verdict"] for assertion in file["assertions"]]


def codes(file, severity="error"):
    return [each["code"] for each in file["diagnostics"] if each["severity"] == severity]
