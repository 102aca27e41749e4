"""Evaluates a little script that is given as text."""

from faultlens.cspm import terms
from faultlens.cspm.evaluator.evaluator import Evaluator
from faultlens.cspm.model import analyse
from faultlens.cspm.script import load_script
from faultlens.source.files import Files, canonical_path
from faultlens.source.spans import SourceText

PATH = canonical_path("model.csp")


def model_of(text):
    model = analyse(load_script(PATH, Files([SourceText(PATH, text)])))
    assert not model.diagnostics
    return model


def prepare(expression, declarations=""):
    model = model_of(f"{declarations}\nprint {expression}\n")
    return Evaluator(model), model.script.declarations[-1].expression


def evaluate(expression, declarations=""):
    evaluator, node = prepare(expression, declarations)
    return evaluator.show(evaluator.value(node))


def unfolded(term):
    while isinstance(term, terms.Reference):
        term = term.unfold()
    return term
