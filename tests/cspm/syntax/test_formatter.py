from random import Random

import pytest

from faultlens.cspm.syntax.formatter import format_cspm
from faultlens.cspm.syntax.fragments import parse_declarations, stretch
from faultlens.cspm.syntax.lexer import scan
from faultlens.cspm.syntax.printer import print_node
from faultlens.source.files import Files
from faultlens.source.spans import SourceText
from tests.cspm.syntax.random_trees import random_declaration
from tests.cspm.syntax.reading import PATH, same_trees, valid_files

TIDY = """\
-- A model
datatype T = A.{0..N - 1}
           | B
channel c, d : T.Bool    -- lined up
                         -- and continued

P(x) = c?y:S!x + 1 -> P(-x)
    [] d.A -> SKIP ; STOP
Q =
       a ->
       b -> Q
    [] #s > 0 & (P[[a <- b]] [| {| c |} |] R) \\ {a}
f(n) =
    let
        -- Local
        g = <n | m <- s>
    within
        if n == 0 then
            1
        else if n == 1 then 2
        else 3
S = {
    1,
    2
}
module M(a)
    x = 1
exports
    Timed(f) {
--  y = 1
        y = || i : I @ [A(i)] P(i)
    }
endmodule
assert not P [T= Q
"""
UNTIDY = """

-- A model  \t
  datatype T=A.{0..N-1}
|B
channel c ,d:T . Bool    -- lined up
                         -- and continued

P (x)=c ? y : S!x+1->P( - x )
[]d.A->SKIP;STOP
Q=
a->
\tb->Q
[]# s>0&(P [[a<-b]][|{|c|}|]R)\\{ a }
f(n)=
let
 -- Local
g=< n|m<-s >
within
if n==0 then
1
else if n==1 then 2
else 3
S={
1 ,
2
 }
module M(a)
x=1
 exports
Timed (f){
--  y = 1
y=||i:I@[A(i)]P(i)
}
  endmodule
assert  not P[T=Q"""


def formatted(text):
    return format_cspm(SourceText(PATH, text))


def check(text):
    def trees(text):
        return parse_declarations(stretch(SourceText(PATH, text)))[0]

    def comments(text):
        return [token.text.rstrip() for token in scan(text) if token.kind == "COMMENT"]

    result = formatted(text)
    assert same_trees(trees(result), trees(text)), text
    assert comments(result) == comments(text), text
    assert formatted(result) == result, text


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_layout(line_end):
    assert formatted(UNTIDY.replace("\n", line_end)) == TIDY.replace("\n", line_end)


def test_a_broken_declaration_stays_as_it_is():
    assert (
        formatted("P=a->P\nQ  =  (a->  -- half\n  b\nR=STOP")
        == "P = a -> P\nQ  =  (a->  -- half\n  b\nR = STOP\n"
    )


@pytest.mark.parametrize(
    "text", ["", "\n\n", "-- only", "  P=1\n  stray\n", "Timed {\nP = let x = 1\nQ=2\n}"]
)
def test_odd_files(text):
    check(text)


def test_random_scripts_with_random_gaps():
    gaps = [" "] * 12 + [
        "\t",
        "\u00a0",
        "\n",
        "\n\n\n\n  ",
        " -- c \n\t",
        " {- c -} ",
        "\n  {- c\n -}",
        "\n -- d\n",
    ]
    for seed in range(600):
        random = Random(seed)
        text = "\n".join(print_node(random_declaration(random, 4)) for _ in range(2))
        first, *words = text.split(" ")
        check(first + "".join(random.choice(gaps) + word for word in words))


def test_valid_corpus_files(corpus):
    for path in valid_files(corpus):
        check(Files().read(path).text)
