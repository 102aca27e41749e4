"""`docs/diagnostics.md` lists the codes that the source has, and no others."""

import ast
import re
from collections import defaultdict
from itertools import chain
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CODE = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")


@pytest.fixture(scope="module")
def modules():
    paths = [path for folder in ("language", "server") for path in (ROOT / folder).rglob("*.py")]
    return [list(ast.walk(ast.parse(path.read_text("utf-8")))) for path in paths]


@pytest.fixture(scope="module")
def documented():
    text = (ROOT / "docs" / "diagnostics.md").read_text("utf-8")
    first_cells = re.findall(r"^\|([^|]*)\|", text, re.MULTILINE)
    return {code for cell in first_cells for code in re.findall(r"`([^`]+)`", cell)}


def places_of_code(nodes):
    """For the name of each function and class, where among its arguments it takes a `code`."""
    places = defaultdict(set)
    for node in nodes:
        if isinstance(node, ast.ClassDef):
            names = [each.target.id for each in node.body if isinstance(each, ast.AnnAssign)]
            constructors = [each for each in node.body if getattr(each, "name", "") == "__init__"]
            names = parameters(constructors[0]) if constructors else names
        elif isinstance(node, ast.FunctionDef):
            names = parameters(node)
        else:
            continue
        places[node.name].update(place for place, name in enumerate(names) if name == "code")
    return places


def parameters(function):
    return [each.arg for each in function.args.args if each.arg not in ("self", "cls")]


def code_expressions(nodes, places_anywhere):
    places = places_anywhere | places_of_code(nodes)
    for node in nodes:
        match node:
            case ast.Call(ast.Name(name) | ast.Attribute(attr=name), arguments):
                yield from (arguments[place] for place in places[name] if place < len(arguments))
            case ast.keyword("code", value) | ast.Assign([ast.Name("code")], value):
                yield value
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                yield from (
                    v for t, v in zip(targets, values, strict=False) if getattr(t, "id", "") == "code"
                )


def literals(expression):
    if isinstance(expression, ast.IfExp):
        return literals(expression.body) | literals(expression.orelse)
    is_code = isinstance(expression, ast.Constant) and CODE.fullmatch(str(expression.value))
    return {expression.value} if is_code else set()


def test_every_code_in_the_source_is_documented(modules, documented):
    places = places_of_code(chain(*modules))
    codes = {code for nodes in modules for each in code_expressions(nodes, places) for code in literals(each)}
    assert {"unknown-name", "unreadable-file", "fault-degraded"} <= codes
    assert codes - documented == set()


def test_every_documented_code_is_in_the_source(modules, documented):
    assert documented - {node.value for node in chain(*modules) if isinstance(node, ast.Constant)} == set()
