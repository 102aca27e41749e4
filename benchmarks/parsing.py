"""The time to parse a script, cold and after one edit: `python benchmarks/parsing.py`.

Cold is the first parse of a fresh process, with its imports, the parser's tables being on disk. Times are
CPU time. The script is measured as it is, and inside one module.
"""

import statistics
import subprocess
import sys
import time

BLOCK = """\
-- Station {i} takes requests, and passes them on.
datatype Mode{i} = Idle{i} | Busy{i}.{{0..3}}
channel ask{i}, tell{i} : {{0..7}}.Mode{i}
next{i}(x, s) = if x < 7 and not null(s) then (x + head(s)) % 8 else #s
STATION{i}(x, s) =
    let seen = {{y + 1 | y <- set(s), y != x}}
    within ask{i}?y:seen?m -> tell{i}!next{i}(y, s)!m -> STATION{i}(y, <x>^s)
        [] x > 0 & tell{i}.x.Idle{i} -> STATION{i}(x - 1, <>)
LINE{i} = (||| x : {{0..2}} @ STATION{i}(x, <>)) [| {{| ask{i} |}} |] RUN({{| ask{i} |}}) \\ {{| tell{i} |}}

"""
EDITS = 30


def measure(lines: int, in_module: bool) -> None:
    text = "".join(BLOCK.format(i=i) for i in range(lines // BLOCK.count("\n")))
    text = f"module M\nexports\n{text}endmodule\n" if in_module else text
    started = time.process_time()
    from faultlens.cspm.script import load_script
    from faultlens.source.files import Files
    from faultlens.source.spans import SourceText

    times = []
    for edit in range(EDITS + 1):
        edited = SourceText("model.csp", text.replace("x < 7", f"x < {edit}", 1))
        assert not load_script(edited.path, Files([edited])).diagnostics
        times.append(time.process_time() - started)
        started = time.process_time()
    edit_time = statistics.median(times[1:])
    shape = "one module" if in_module else "flat"
    print(f"{lines:>6} lines, {shape:<10}  cold {times[0]:5.2f} s   edit {edit_time * 1000:5.1f} ms")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        measure(int(sys.argv[1]), sys.argv[2] == "module")
    else:
        subprocess.run([sys.executable, __file__, "10", "flat"], check=True, stdout=subprocess.DEVNULL)
        for size in ("2000", "20000"):
            for shape in ("flat", "module"):
                subprocess.run([sys.executable, __file__, size, shape], check=True)
