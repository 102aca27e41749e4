"""Short ways into the parser."""

import csv

from faultlens.cspm.script import load_script
from faultlens.cspm.syntax.fragments import parse_expression, stretch
from faultlens.cspm.syntax.traversal import same_tree
from faultlens.source.files import Files, canonical_path
from faultlens.source.spans import SourceText
from tests.edits import edited

PATH = canonical_path("model.csp")


def script_of(text):
    return load_script(PATH, Files([SourceText(PATH, text)], use_disk=False))


def declarations_of(text):
    script = script_of(text)
    assert not script.diagnostics, (script.diagnostics, text)
    return script.declarations


def expression_of(text):
    return parse_expression(stretch(SourceText(PATH, text)))


def same_trees(one, other):
    return len(one) == len(other) and all(map(same_tree, one, other))


def fixed(text, fix):
    return edited(SourceText(PATH, text), fix.edits)


def valid_files(corpus, role=None):
    with open(corpus / "cspm" / "manifest.tsv", encoding="utf-8") as manifest:
        rows = list(csv.DictReader(manifest, delimiter="\t"))
    wanted = (row for row in rows if row["validity"] == "valid" and role in (None, row["role"]))
    return [canonical_path(corpus / "cspm" / row["file"]) for row in wanted]
