"""Times static analysis: of a whole script, after an edit, and of a mutant.

    python benchmarks/static_analysis.py

Each size runs in a process of its own, so the cold figure includes the imports and the parser's tables.
Times are CPU times, and cover parsing, names, types and warnings.
"""

import os
import statistics
import subprocess
import sys
import time

_SIZES = (100, 2_000, 20_000)
_REPEATS = 15

_STATION = """\
-- Station # passes messages on, and reports to the next.
datatype Message# = Data#.{0..3}.Bool | Ack# | Nack#.{0..3}
channel in#, out# : Message#
channel level# : {0..9}.Bool
channel reset#
weight#(Data#.n.urgent) = if urgent then 2 * n else n
weight#(_) = 0
total#(s) = if null(s) then 0 else weight#(head(s)) + total#(tail(s))
Queue#(s) =
    length(s) < 3 & in#?m -> Queue#(s ^ <m>)
    [] not null(s) & out#!head(s) -> Queue#(tail(s))
    [] level#!(total#(s) % 10)!null(s) -> Queue#(s)
    [] reset# -> Queue@(<>)
Monitor#(n) =
    let limit = card({x | x <- {0..n}, x % 2 == 0})
    within level#?k?idle -> (if idle or k < limit then Monitor#(k) else reset# -> Monitor#(0))
Shared# = {| level#, reset# |}
Station# = (Queue#(<>) [| Shared# |] Monitor#(0)) \\ {| level# |}
assert Station# :[deadlock free [F]]

"""


def script_of(lines: int) -> str:
    """The queues form one recursive group, so an edit to any of them is the worst case for inference."""
    count = lines // _STATION.count("\n")
    return "".join(_STATION.replace("#", str(i)).replace("@", str((i + 1) % count)) for i in range(count))


def milliseconds(work) -> float:
    start = time.process_time()
    work()
    return 1000 * (time.process_time() - start)


def measure(lines: int) -> None:
    start = time.process_time()
    from faultlens.cspm.model import analyse
    from faultlens.cspm.script import load_script
    from faultlens.cspm.syntax.traversal import rewrite
    from faultlens.cspm.warnings.static import static_warnings
    from faultlens.source.files import Files
    from faultlens.source.spans import SourceText

    path = os.path.abspath("stations.csp")

    def check(text):
        model = analyse(load_script(path, Files([SourceText(path, text)])))
        assert not model.diagnostics and not static_warnings(model)
        return model

    text = script_of(lines)
    model = check(text)
    cold = 1000 * (time.process_time() - start)

    def after_edit(old, new):
        return statistics.median(
            milliseconds(lambda i=i: check(text.replace(old, new.format(i + 4), 1))) for i in range(_REPEATS)
        )

    def mutant():
        changed = {*model.lookup("Monitor0").declarations, *model.lookup("Station0").declarations}
        script = model.script.derive(rewrite(d) if d in changed else d for d in model.script.declarations)
        return milliseconds(lambda: analyse(script))

    edits = after_edit("k < limit", "k < limit + {}"), after_edit("(s) < 3", "(s) < {}")
    mutants = statistics.median(mutant() for _ in range(_REPEATS))
    print(f"{lines:>7,} {cold:>9.0f} {edits[0]:>9.1f} {edits[1]:>17.1f} {mutants:>9.1f}")


def main() -> None:
    if len(sys.argv) > 1:
        measure(int(sys.argv[1]))
        return
    print(
        f"{'lines':>7} {'cold ms':>9} {'edit ms':>9} {'recursive edit ms':>17} {'mutant ms':>9}", flush=True
    )
    for lines in _SIZES:
        subprocess.run([sys.executable, __file__, str(lines)], check=True)


if __name__ == "__main__":
    main()
