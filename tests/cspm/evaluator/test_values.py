import pytest

from tests.cspm.evaluator.scripts import evaluate

TYPES = """
datatype Colour = Red | Green | Blue
datatype Packet = Data.{0..1}.Bool | Ack
datatype Tree = Leaf | Fork.Tree.Tree
nametype Point = {0..1}.{0..1}
subtype Reply = Ack | Data.{0}.{true}
channel send : Colour.Packet
channel move : Point.Bool
channel reply : Reply
channel number : Int
channel done
"""


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("((-7) / 2, (-7) % 2, 7 % (-2), 2 + 3 * 4)", "(-4, 1, -1, 14)"),
        ("{3, -1, 2}", "{ -1, 2, 3}"),
        ("({false, true}, {0, 1})", "({false, true}, {0, 1})"),
        ('("a\\"b\\n", \'c\', <\'a\'>^"b")', '("a\\"b\\n", \'c\', "ab")'),
        ("show((1, <true>))", '"(1, <true>)"'),
        (
            "({1} < {1, 2}, <1> < <2>, <2> >= <1>, (1, 5) < (2, 0), 'a' < 'b')",
            "(true, false, false, true, true)",
        ),
        ("{x + y | x <- {0..2}, y <- {10, 20}, x != 1}", "{10, 12, 20, 22}"),
        ("<x, -x | x <- <1..3>, x != 2>", "<1, -1, 3, -3>"),
        ("(<x..2 | x <- <1, 2>>, {x..x + 1 | x <- {0, 5}})", "(<1, 2, 2>, {0, 1, 5, 6})"),
        ("({1 | false}, <1 | true>)", "({}, <1>)"),
        ("{x | (x, true) <- {(1, true), (2, false)}}", "{1}"),
        ("Set({1, 2})", "{{}, {1}, {1, 2}, {2}}"),
        ("(Union({{1}, {2}}), Inter({{1, 2}, {2}}), Inter({}))", "({1, 2}, {2}, {})"),
        ("(concat(<<1>, <>, <2>>), elem(2, <1>), #<1>^<2>)", "(<1, 2>, false, 2)"),
        ("mapUpdate(mapDelete((| 2 => 'b', 1 => 'a' |), 2), 0, 'z')", "(| 0 => 'z', 1 => 'a' |)"),
        ("mapToList(mapFromList(<(1, 2), (1, 3)>))", "<(1, 3)>"),
        ("(mapMember(emptyMap, 1), (| 1 => 2 |) < (| 1 => 2, 2 => 2 |))", "(false, true)"),
        ("Map({1}, Bool)", "{emptyMap, (| 1 => false |), (| 1 => true |)}"),
        ("(\\ x @ \\ y @ x - y)(5)(2)", "3"),
        ("let f(x)(y) = x - y  g = f(5) within g(1)".replace("  ", "\n"), "4"),
        ("let <a>^m^<b> = <1..4> within (a, m, b)", "(1, <2, 3>, 4)"),
        ('let f("ab"^s) = s within f("abc")', '"c"'),
        ("let f(p @@ (a, _)) = (p, a) within f((1, 2))", "((1, 2), 1)"),
        ("<card({x}) | {x} <- <{}, {4}, {1, 2}>>", "<1>"),
    ],
)
def test_plain_values(expression, shown):
    assert evaluate(expression) == shown


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("Colour", "{Red, Green, Blue}"),
        ("seq({Blue, Red})", "<Red, Blue>"),
        ("Reply", "{Data.0.true, Ack}"),
        ("{| send.Red.Data.1 |}", "{send.Red.Data.1.false, send.Red.Data.1.true}"),
        ("{| reply.Data |}", "{reply.Data.0.true}"),
        ("(send.Red.Data.1.true) == (send.Red.(Data.1.true))", "true"),
        ("extensions(move.1)", "{0.false, 0.true, 1.false, 1.true}"),
        ("{move.p.true | p <- Point, p != (0.0), p != (1.1)}", "{move.0.1.true, move.1.0.true}"),
        ("let f(send.c.Data.rest) = (c, rest) within f(send.Blue.Data.0.true)", "(Blue, 0.true)"),
        ("let f(Fork.l.r) = (l, r) within f(Fork.Fork.Leaf.Leaf.Leaf)", "(Fork.Leaf.Leaf, Leaf)"),
        ("member(Fork.Leaf.Leaf, Tree)", "true"),
        ("(member(number.7, Events), member(number.7, diff(Events, {| number |})))", "(true, false)"),
        ("card(diff(Events, {| number, send |}))", "11"),
        ("inter(Events, {done, number.1})", "{number.1, done}"),
        ("{| number |} == diff(Events, {| send, move, reply, done |})", "true"),
        ("(Int, {5..}, Seq(Bool), {| number |})", "(Int, {5..}, Seq({false, true}), number.Int)"),
    ],
)
def test_dotted_values(expression, shown):
    assert evaluate(expression, TYPES) == shown


def test_a_huge_channel_is_counted_and_searched_without_being_listed():
    channel = "N = {0..99999}\nchannel c : N.N.N"
    assert (
        evaluate("(card({| c.1 |}), member(c.1.2.3, diff(Events, {| c.2 |})))", channel)
        == "(10000000000, true)"
    )


def test_a_value_outside_a_subtype_may_be_named_in_a_set_as_in_fdr():
    assert evaluate("card({reply.p | p <- Packet})", TYPES) == "5"


def test_a_script_may_redefine_a_builtin():
    assert evaluate("card({1})", "card(_) = 7") == "7"


MODULES = """
module Counter(limit, (low, high))
    hidden = limit + 1
exports
    channel count : {0..limit}
    datatype Mode = Off | On.{low..high}
    top = hidden
    module Inner(step)
    exports
        next = hidden + step
    endmodule
endmodule
instance A = Counter(1, (0, 0))
instance B = Counter(0, (2, 3))
instance C = A::Inner(10)
"""


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("(A::top, B::top, C::next)", "(2, 1, 12)"),
        ("Events", "{A::count.0, A::count.1, B::count.0}"),
        ("B::Mode", "{B::Off, B::On.2, B::On.3}"),
    ],
)
def test_each_instance_has_its_own_declarations(expression, shown):
    assert evaluate(expression, MODULES) == shown


def test_a_subtype_may_name_the_constructors_of_a_module():
    script = "module M\nexports\ndatatype T = A | B.{0, 1} | C\nendmodule\nsubtype S = M::A | M::B.{0}"
    assert evaluate("S", script) == "{M::A, M::B.0}"
