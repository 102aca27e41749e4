import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from faultlens.cspm.editing.descriptions import Glance
from faultlens.cspm.editing.outline import comment_blocks
from faultlens.cspm.editing.renaming import CannotRename
from faultlens.source.limits import LimitReached
from tests.cspm.editing.marked import Project

BROKEN = "\nOOPS = a -> -> (\n"
MODULE = "module M(n)\nexports\n size = n\nendmodule\ninstance I = M(1)\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("channel a, b\nP = b$0 -> P", "channel a, [b]"),
        ("channel c : Int\nP(x) = c?x -> c!$0x -> STOP", "P(x) = c?[x] -> c!x -> STOP"),
        ("channel c : Int\nP = c$0?x -> P", "channel [c] : Int"),
        ("f(0) = 1\nf(n) = $0f(n - 1)", "[f](0) = 1"),
        (MODULE + "x = I::$0size", "[size] = n"),
        (MODULE + "x = $0I::size", "instance [I] = M(1)"),
        ("datatype T = A\nf :: ($0T) -> Int\nf(_) = 1", "datatype [T] = A"),
        ("channel go\nP = $0go -> -> P", "channel [go]"),
        ("P = ((\nQ = $0P", "[P] = (("),
    ],
)
def test_definition_in_a_file_that_is_broken_elsewhere(text, expected):
    assert Project(text + BROKEN).definition() == expected


def test_references_cross_includes_and_leave_out_namesakes():
    project = Project(
        'include "lib.csp"\nP = $0a -> P\nf(b) = let a = b within a', lib="channel a\nQ = a -> Q"
    )
    assert project.references() == ["channel [a]", "Q = [a] -> Q", "P = [a] -> P"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "f :: (Int) -> Int\n$0f(0) = 1\nf(n) = f(0) -- f",
            "new :: (Int) -> Int\nnew(0) = 1\nnew(n) = new(0) -- f",
        ),
        ("datatype T = $0A | B\nf(A) = A", "datatype T = new | B\nf(new) = new"),
        ("f($0x) = x\ng(x) = x", "f(new) = new\ng(x) = x"),
        ("channel $0a\nP = a -> -> a", "channel new\nP = new -> -> new"),
        (MODULE + "x = I::$0size + I::size", MODULE.replace("size", "new") + "x = I::new + I::new"),
    ],
)
def test_rename(text, expected):
    assert Project(text).renamed("new")["csp"] == expected


@pytest.mark.parametrize(
    ("text", "new_name", "reason"),
    [
        ("P = $0STOP", "HALT", "predefined"),
        ("$0P = STOP", "if", "not a valid name"),
        ("$0P = STOP", "two words", "not a valid name"),
        ("$0P = STOP\nQ = SKIP", "Q", "clash"),
        ("$0N = 1\nf(x) = x + N", "x", "clash"),
        ("channel $0a\nf(x) = 1", "x", "clash"),
        ("$0P = SKIP\nQ = STOP", "STOP", "clash"),
        ("$0f(0) = 1\ng(1) = 2", "g", "clash"),
    ],
)
def test_a_rename_that_would_change_the_meaning_is_refused(text, new_name, reason):
    with pytest.raises(CannotRename, match=reason):
        Project(text).renamed(new_name)


@pytest.mark.parametrize(
    ("text", "heading", "documentation", "value"),
    [
        ("-- How many.\nN = 2 * 3\nx = $0N", "N :: Int", "How many.", "6"),
        ("$0S = {x * x | x <- {1..3}}", "S :: {Int}", "", "{1, 4, 9}"),
        ("f(n) = f(n + 1)\n$0x = f(0) + 1", "x :: Int", "", None),
        ("$0x = 1 / 0", "x :: Int", "", None),
        ("channel $0c : {0..3}.Bool -- Data.", "channel c : {0..3}.Bool", "Data.", None),
        ("datatype T =\n  A -- First.\n  | $0B.Bool -- Second.", "B :: Bool => T", "Second.", None),
        ("datatype $0T = A | B", "datatype T = A | B", "", None),
        ("channel c : Bool\nP = c?x -> c!$0x -> P", "x :: Bool", "", None),
        ("-- Same.\nf :: Eq a => (a) -> a\nf(x) = x\ny = $0f", "f :: Eq a => (a) -> a", "Same.", None),
        ("x = $0card({})", "card :: Eq a => ({a}) -> Int", "The number of members.", None),
    ],
)
def test_description(text, heading, documentation, value):
    project = Project(text + BROKEN)
    found = project.navigator.describe(project.name)
    assert (found.heading, found.documentation, found.value) == (heading, documentation, value)


def test_a_glance_counts_the_work_of_another_thread():
    glance = Glance()

    def work():
        while time.thread_time() < 0.1:
            glance.poll()

    with ThreadPoolExecutor(1) as pool, pytest.raises(LimitReached):
        pool.submit(work).result()


def test_outline():
    project = Project(
        """
        datatype T = A | B
        channel c, d : T
        f(A) = let g(x) = let y = x within y
                   h = 1
               within g(h)
        f(B) = 2
        module M
        exports
          P = STOP
        endmodule
        OOPS = (
        assert M::P :[deadlock free]
        """
    )
    assert project.outline() == [
        ("type T", ["constructor A", "constructor B"]),
        "channel c",
        "channel d",
        ("function f", [("function g", ["constant y"]), "constant h"]),
        ("module M", ["process P"]),
        "constant OOPS",
        "assertion assert M::P :[deadlock free]",
    ]


def test_hints_give_the_definite_types_of_variables():
    project = Project("channel c : Bool\nP(n, any) = c?x -> P(n + 1, any)" + BROKEN)
    assert project.hints() == [("n", ":: Int"), ("x", ":: Bool")]


def test_runs_of_comments_fold():
    assert comment_blocks(Project("-- a\n-- b\nx = 1 -- c\n-- d\n\n{- e\n-}").source) == [(1, 2), (6, 7)]
