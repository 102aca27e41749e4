"""Times two fault campaigns, process start included.

    python benchmarks/campaign.py

The first enumerates the line block. The second finds all minimal critical sets of 20 faults in a protection
system, and compares them with those that its structure gives. Cichocki and Górski report 13 minutes a fault.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import combinations, product
from pathlib import Path

_LINE_BLOCK = Path(__file__).parent.parent / "examples" / "line_block" / "line_block.fmea"

# Either of two divisions can shut the plant down. Each has two power feeds, three sensors with a vote, a bus,
# a logic unit, a relay and two valves, of which one is enough.
_PROTECTION = """
Division = {0, 1}
channel demand : Bool
channel feed, valve : Division.{0, 1}.Bool
channel sensor : Division.{0..2}.Bool
channel vote, bus, logic, relay, shut : Division.Bool
channel safe, accident

FEED(d, k) = demand?_ -> feed.d.k.true -> FEED(d, k)
SENSOR(d, k) = demand?x -> sensor.d.k.x -> SENSOR(d, k)
VOTER(d) = feed.d.0?p -> feed.d.1?q -> sensor.d.0?x -> sensor.d.1?y -> sensor.d.2?z ->
    vote.d.((p or q) and (x and y or x and z or y and z)) -> VOTER(d)
BUS(d) = vote.d?x -> bus.d.x -> BUS(d)
LOGIC(d) = bus.d?x -> logic.d.x -> LOGIC(d)
RELAY(d) = logic.d?x -> relay.d.x -> RELAY(d)
VALVE(d, k) = relay.d?x -> valve.d.k.x -> VALVE(d, k)
PIPE(d) = valve.d.0?x -> valve.d.1?y -> shut.d.(x or y) -> PIPE(d)

INPUTS(d) = ([| {| demand |} |] k : {0, 1} @ FEED(d, k))
    [| {| demand |} |] ([| {| demand |} |] k : {0..2} @ SENSOR(d, k))
OUTPUTS(d) = ([| {| relay |} |] k : {0, 1} @ VALVE(d, k)) [| {| valve |} |] PIPE(d)
CHAIN(d) = ((VOTER(d) [| {| vote |} |] BUS(d)) [| {| bus |} |] LOGIC(d)) [| {| logic |} |] RELAY(d)
DIVISION(d) = (INPUTS(d) [| {| feed, sensor |} |] CHAIN(d)) [| {| relay |} |] OUTPUTS(d)

PLANT = demand?needed -> shut.0?x -> shut.1?y ->
    (if needed and not (x or y) then accident -> STOP else safe -> PLANT)
SYSTEM = PLANT [| {| demand, shut |} |] (DIVISION(0) [| {| demand |} |] DIVISION(1))
"""
_PARTS = {
    "FEED": (2, "persistent"),
    "SENSOR": (3, "transient"),
    "BUS": (0, "transient"),
    "LOGIC": (0, "always"),
    "RELAY": (0, "persistent"),
    "VALVE": (2, "persistent"),
}


def protection_faults() -> str:
    lines = [
        'model "protection.csp"',
        "hazard ACCIDENT: RUN({safe}) [T= SYSTEM |\\ {safe, accident}",
        "order all",
    ]
    for division, (part, (count, occurs)) in product((0, 1), _PARTS.items()):
        for place in [(division, k) for k in range(count)] or [(division,)]:
            event = ".".join([part.lower(), *map(str, place)])
            lines.append(f"fault {part}{''.join(map(str, place))} in {part}({', '.join(map(str, place))})")
            lines += [
                f"    corrupt {event}.true to {event}.false",
                f"    occurs {occurs}",
                "    probability 1e-3",
            ]
    return "\n".join(lines) + "\n"


def expected_sets() -> set[frozenset[str]]:
    def defeats(d: int) -> list[set[str]]:
        sensors = [{f"SENSOR{d}{i}", f"SENSOR{d}{j}"} for i, j in combinations(range(3), 2)]
        pairs = [{f"{part}{d}0", f"{part}{d}1"} for part in ("FEED", "VALVE")]
        return [*sensors, *pairs, *({f"{part}{d}"} for part in ("BUS", "LOGIC", "RELAY"))]

    return {frozenset(one | other) for one, other in product(defeats(0), defeats(1))}


def timed(*arguments: str) -> tuple[dict, float, float]:
    """The report on one file, the wall time, and the CPU time of the process and its workers."""
    command = [sys.executable, "-m", "faultlens_server", "fmea", *arguments, "--no-cache", "--format", "json"]
    before, started = os.times(), time.perf_counter()
    output = subprocess.run(command, capture_output=True, check=False).stdout
    wall, after = time.perf_counter() - started, os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    return json.loads(output)["files"][0], wall, cpu


def main() -> None:
    report, wall, cpu = timed(str(_LINE_BLOCK), "--enumerate")
    count = len(report["faults"])
    each = 1000 * wall / count
    print(f"line block: {count} faults in {wall:.2f} s ({cpu:.2f} s of CPU), {each:.1f} ms a fault")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "protection.csp").write_text(_PROTECTION, "utf-8")
        Path(folder, "protection.fmea").write_text(protection_faults(), "utf-8")
        report, wall, cpu = timed(str(Path(folder, "protection.fmea")))
    (hazard,) = report["hazards"]
    found = set(map(frozenset, hazard["critical_sets"]))
    if not hazard["complete"] or found != expected_sets():
        raise SystemExit(f"The critical sets are not those of the structure: {hazard}")
    faults = len(report["faults"])
    print(f"protection: {len(found)} critical sets of {faults} faults in {wall:.2f} s ({cpu:.2f} s of CPU)")


if __name__ == "__main__":
    main()
