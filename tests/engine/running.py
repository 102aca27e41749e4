"""Checking a script that is given as text."""

from faultlens.cspm.model import analyse
from faultlens.cspm.script import load_script
from faultlens.engine.checker import Checker
from faultlens.engine.options import EngineOptions
from faultlens.source.files import Files, canonical_path
from faultlens.source.limits import Limits
from faultlens.source.spans import SourceText


def checker_for(text, *, limits=None, **options):
    path = canonical_path("model.csp")
    model = analyse(load_script(path, Files([SourceText(path, text)], use_disk=False)))
    assert [diagnostic.message for diagnostic in model.diagnostics] == []
    return Checker(model, EngineOptions(limits or Limits(seconds=300), **options))


def results(text, **options):
    checker = checker_for(text, **options)
    return [checker.check(assertion) for assertion in checker.model.assertions]


def result(text, **options):
    (only,) = results(text, **options)
    return only


def verdicts(text, **options):
    return [found.verdict.value for found in results(text, **options)]
