import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.cspm.editing.marked import Project

PRELUDE = """\
datatype Detection = IN | OUT
datatype Signal = S1 | S2 | S3
datatype Packet = Data.{0..1}.Signal | Ack
channel dd : Detection
channel permissive : {S1, S2}
channel link : Packet.Bool
-- Counts up.
COUNT(n, signal) = n > 0 & link.Data.n.signal.true -> STOP
module M
  secret = 1
exports
  datatype Colour = Red | Green
  channel lamp : Colour
endmodule
"""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("P = dd.$0", ["IN", "OUT"]),
        ("P = dd.$0\nQ = STOP", ["IN", "OUT"]),
        ("P = dd!$0 -> P", ["IN", "OUT"]),
        ("P = dd.O$0 -> P", ["OUT"]),
        ("P = dd.IN -> dd.$0\n  [] dd.OUT -> P", ["IN", "OUT"]),
        ("P = permissive.$0", ["S1", "S2"]),
        ("P = link.$0", ["Data", "Ack"]),
        ("P = link.Data.$0", ["0", "1"]),
        ("P = link.Data.(0 + 1).$0", ["S1", "S2", "S3"]),
        ("P = link.Ack.$0", ["false", "true"]),
        ("P = link?packet!$0", ["false", "true"]),
        ("P = dd?seen -> link.Ack?flag -> dd!$0", ["IN", "OUT", "seen"]),
        ("P(n) = if n > 0 then ([] s : Signal @ permissive.$0", ["S1", "S2", "s"]),
        ("P = let usual = IN\n  Q = dd.$0\n within Q", ["IN", "OUT", "usual"]),
        ("X = {| dd.$0 |}", ["IN", "OUT"]),
        ("X = {dd.$0 | d <- Detection}", ["IN", "OUT", "d"]),
        ("flip(IN) = OUT\nP = dd.$0", ["IN", "OUT", "flip"]),
        ("f(dd.$0) = 1", ["IN", "OUT"]),
        ("assert STOP [T= dd.$0", ["IN", "OUT"]),
        ("P = ) -> dd.$0", ["IN", "OUT"]),
        ("P = M::$0", ["Colour", "Red", "Green", "lamp"]),
        ("P = M::lamp.$0", ["M::Red", "M::Green"]),
        ("module N(limit)\n  own = IN\nexports\n  P = dd.$0\nendmodule", ["IN", "OUT", "own"]),
        ("module N(d)\nexports\n  P = dd.d -> P\nendmodule\ninstance I = N(Detec$0)", ["Detection"]),
        ("transparent sbi$0", ["sbisim"]),
        ("chann$0", ["channel"]),
        ("-- dd.$0", None),
        ("{- dd.$0 -}", None),
        ('x = "dd.$0"', None),
    ],
)
def test_completion(text, expected):
    assert Project(PRELUDE + text).completions() == expected


def test_what_fits_is_offered_first():
    assert Project(PRELUDE + "P = COUNT(1, $0").completions()[:3] == ["S1", "S2", "S3"]
    offered = Project(PRELUDE + "P = dd.IN -> $0").completions()
    assert max(map(offered.index, ["COUNT", "dd", "STOP"])) < offered.index("IN")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("P = COUNT($0", "COUNT([n :: Int], signal :: Signal) -> Proc"),
        ("P = COUNT(12$0, S1)", "COUNT([n :: Int], signal :: Signal) -> Proc"),
        ("P = COUNT(card({1, 2}) + #<1, 2>, $0)", "COUNT(n :: Int, [signal :: Signal]) -> Proc"),
        ("P = COUNT(card($0", "card([{a}]) -> Int"),
        ("x = let g(b) = not b within g($0", "g([b :: Bool]) -> Bool"),
        ("P = link.$0", "link.[Packet].Bool"),
        ("P = link.Data.0.$0", "Data.{0..1}.[Signal]"),
        ("P = link.Data.0.S1?$0", "link.Packet.[Bool]"),
        ("P = COUNT(1, S1) [] $0", None),
    ],
)
def test_signature(text, expected):
    assert Project(PRELUDE + text).signature() == expected


SAMPLE = """P(n) = let f(<x>^s) = {| link.x |}
    within if n > 0 then dd?d:{IN} -> P(n) [| f(<Ack>) |] M::lamp$c -> STOP else STOP"""


@settings(max_examples=250)
@given(st.integers(0, len(SAMPLE)), st.integers(0, len(SAMPLE)))
def test_any_half_typed_text_gets_an_answer(cursor, rest):
    project = Project(PRELUDE + SAMPLE[:cursor] + "$0" + SAMPLE[rest:])
    offered = project.completions()
    assert offered is None or len(offered) == len(set(offered))
    assert project.signature() != ""
