from concurrent.futures import ThreadPoolExecutor

import pytest

from faultlens.cspm.roots import find_root, scripts_near
from faultlens.cspm.script import load_script
from faultlens.cspm.syntax import nodes as n
from faultlens.source.files import Files
from tests.cspm.syntax.reading import PATH, script_of


@pytest.fixture
def project(tmp_path):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return [str(tmp_path / name) for name in files]

    return write


def names(declarations):
    return [each.name.text for each in declarations]


def test_an_edit_keeps_the_other_declarations_and_moves_their_spans():
    text = "P = 1\nmodule M\nexports\n  a = 1\n  b = 2\nendmodule\nTimed { t = 1 }\nQ = (\n"
    before = script_of(text)
    after = script_of("-- new\n" + text.replace("a = 1", "a =\n 11"))
    assert [old is new for old, new in zip(before.declarations, after.declarations, strict=True)] == [
        True,
        False,
        True,
        True,
    ]
    kept = before.declarations[1].exported[1]
    assert after.declarations[1].exported[1] is kept
    assert (before.span(kept)[1:], after.span(kept)[1:]) == ((5, 3, 5, 8), (7, 3, 7, 8))
    assert after.span(after.declarations[1])[1:] == (3, 1, 8, 10)
    assert (before.diagnostics[0].span.line, after.diagnostics[0].span.line) == (8, 10)


def test_equal_declarations_are_different_nodes():
    script = script_of("assert P [T= P\nassert P [T= P")
    assert [script.span(each).line for each in script.declarations] == [1, 2]


def test_loading_from_several_threads():
    texts = ["\n" * size + "module M\nexports\nP = a -> P\nendmodule\n" for size in range(200)]
    with ThreadPoolExecutor(4) as threads:
        scripts = list(threads.map(script_of, texts))
    assert [script.span(script.declarations[0].exported[0]).line for script in scripts] == list(range(3, 203))


def test_nodes_at_a_cursor():
    script = script_of("module M\nexports\n  P = c.x -> P\nendmodule")
    found = script.nodes_at(PATH, 3, 9)
    assert [type(each) for each in found] == [n.Module, n.Definition, n.Prefix, n.Dot, n.Name]
    assert found[-1].text == "x"
    assert script.nodes_at(PATH, 1, 8)[-1].text == "M"
    assert script.nodes_at("other.csp", 3, 9) == []


def test_doc_comments():
    script = script_of(
        "-- Far away\n\n-----\n-- One\n--   two\n"
        "P = 1 -- beside P\nQ = 2\n{- Block\n   text -}\nR = 3\nS = 4 -- Four"
    )
    assert list(map(script.doc_comment, script.declarations)) == ["One\n  two", "", "Block\ntext", "Four"]


def test_includes_resolve_beside_the_root_first(project):
    root, *_ = project(
        {
            "root.csp": 'first = 1\ninclude "lib\\neue Ä #1.csp"\nlast = 1',
            "lib/neue Ä #1.csp": 'include "b.csp"\ninclude "c.csp"',
            "b.csp": "beside_root = 1",
            "lib/b.csp": "beside_includer = 1",
            "lib/c.csp": "only_here = 1",
        }
    )
    script = load_script(root, Files())
    assert names(script.declarations) == ["first", "beside_root", "only_here", "last"]
    assert (script.diagnostics, len(script.sources), len(script.includes)) == ((), 4, 3)


def test_a_file_included_in_two_modules_has_two_sets_of_nodes_and_one_of_errors(project):
    module = 'module {}\nexports\ninclude "part.csp"\nendmodule\n'
    root, part = project({"root.csp": module.format("A") + module.format("B"), "part.csp": "x = 1\ny = ("})
    script = load_script(root, Files())
    one, other = (each.exported[0] for each in script.declarations)
    assert one is not other
    assert script.span(one) == script.span(other) == (part, 1, 1, 1, 6)
    assert len(script.diagnostics) == 1
    assert [type(each) for each in script.nodes_at(part, 1, 1)] == [n.Module, n.Definition, n.Name]


@pytest.mark.parametrize(
    ("files", "code", "words"),
    [
        ({"a.csp": 'include "gone.csp"'}, "include-unreadable", "No such file"),
        ({"a.csp": 'include ""'}, "include-unreadable", "cannot include"),
        ({"a.csp": 'include "\0"'}, "include-unreadable", "cannot include"),
        (
            {"a.csp": 'include "b.csp"', "b.csp": 'include "./a.csp"'},
            "include-cycle",
            "a.csp → b.csp → a.csp",
        ),
        ({f"{i}.csp": f'include "{i + 1}.csp"' for i in range(99)}, "include-limit", "nested"),
        (
            {f"{i}.csp": f'include "{i + 1}.csp"\n' * 2 * (i < 40) for i in range(41)},
            "include-limit",
            "10,000",
        ),
    ],
)
def test_bad_includes(project, files, code, words):
    script = load_script(project(files)[0], Files())
    assert (script.diagnostics[0].code, script.declarations[0].keyword) == (code, "include")
    assert words in script.diagnostics[0].message


def test_the_root_is_the_nearest_outermost_includer(project):
    part, middle, root, far, alone = paths = project(
        {
            "a/defs/part.csp": "x = y",
            "a/middle.csp": 'include "defs/part.csp"',
            "a/ROOT.CSP": 'include "middle.csp"',
            "b/far.csp": 'include "../a/defs/part.csp"',
            "a/defs/alone.csp": '-- include "part.csp"',
        }
    )
    assert [find_root(path, Files(), paths) for path in paths] == [root, root, root, far, alone]
    assert set(scripts_near(part)) >= {part, middle, root, alone}
    assert far not in scripts_near(part)
    assert far in scripts_near(part, [far.removesuffix("far.csp")])


def test_a_root_comment_decides_if_it_is_true(project):
    named, stale, near, far = paths = project(
        {
            "named.csp": "-- root: other/far.csp\r\nx = y",
            "stale.csp": "-- root: gone.csp",
            "near.csp": 'include "named.csp"\ninclude "stale.csp"',
            "other/far.csp": 'include "../named.csp"',
        }
    )
    assert (find_root(named, Files(), paths), find_root(stale, Files(), paths)) == (far, near)
