"""Running a study that is given as two texts."""

import os
from textwrap import dedent

from faultlens.checking.calling_thread import CallingThread
from faultlens.engine.options import EngineOptions
from faultlens.faults.campaign import run_campaign
from faultlens.faults.options import CampaignOptions
from faultlens.faults.study import load_study
from faultlens.source.files import Files
from faultlens.source.limits import Limits
from faultlens.source.spans import SourceText

MODEL, FMEA = os.path.abspath("m.csp"), os.path.abspath("m.fmea")
ENGINE = EngineOptions(Limits(seconds=20))


def study_of(model, faults):
    texts = [SourceText(MODEL, dedent(model)), SourceText(FMEA, 'model "m.csp"\n' + dedent(faults))]
    return load_study(FMEA, Files(texts, use_disk=False))


def errors(diagnostics):
    return [each for each in diagnostics if each.severity == "error"]


def run_study(study, **options):
    return run_campaign(study, CampaignOptions(**{"engine": ENGINE, **options}), CallingThread())


def run(model, faults, **options):
    """For a study that must have no errors."""
    study = study_of(model, faults)
    assert errors(study.diagnostics) == []
    result = run_study(study, **options)
    assert errors(result.diagnostics) == []
    return result


def run_file(path, **options):
    study = load_study(str(path), Files())
    assert study.diagnostics == ()
    return run_study(study, **options)


def effects(result):
    return {each.fault.name: each.effect for each in result.faults}


def verdicts(fault):
    return {check.name: check.verdict for check in fault.checks}


def critical_sets(hazard):
    return [each.faults for each in hazard.critical_sets]
