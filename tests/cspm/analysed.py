"""Scripts given as text, analysed."""

import os
from textwrap import dedent

from faultlens.cspm.model import analyse
from faultlens.cspm.script import load_script
from faultlens.source.files import Files
from faultlens.source.spans import SourceText

FOLDER = os.path.abspath("models")
ROOT = os.path.join(FOLDER, "main.csp")


def model_of(text, **included):
    sources = [SourceText(ROOT, dedent(text))]
    sources += [SourceText(os.path.join(FOLDER, f"{name}.csp"), body) for name, body in included.items()]
    return analyse(load_script(ROOT, Files(sources, use_disk=False)))


def marked(model, diagnostics):
    """The code of each diagnostic, and the text that it marks."""
    return [(each.code, model.script.sources[each.span.path].excerpt(each.span)) for each in diagnostics]


def errors_in(text, **included):
    model = model_of(text, **included)
    return marked(model, model.diagnostics)
