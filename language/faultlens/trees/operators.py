"""The gates: what each takes and gives."""

from typing import NamedTuple

from faultlens.trees.model import Kind

IDENTITY = "="
"""The operator of a gate that is just another node."""


class Operator(NamedTuple):
    output: Kind
    takes: Kind
    """The kind of its inputs. `GATE` stands for any node of a classical tree."""
    logic: str
    """The classical gate that it amounts to when time is ignored."""
    arity: int | None = None
    """How many inputs it takes, where that is fixed."""
    bounds: int = 0
    """How many numbers come before the inputs."""


OPERATORS = {
    IDENTITY: Operator(Kind.GATE, Kind.GATE, IDENTITY, 1),
    "and": Operator(Kind.GATE, Kind.GATE, "and"),
    "or": Operator(Kind.GATE, Kind.GATE, "or"),
    "atleast": Operator(Kind.GATE, Kind.GATE, "atleast", bounds=1),
    "not": Operator(Kind.GATE, Kind.GATE, "not", 1),
    "xor": Operator(Kind.GATE, Kind.GATE, "xor"),
    "nand": Operator(Kind.GATE, Kind.GATE, "nand"),
    "nor": Operator(Kind.GATE, Kind.GATE, "nor"),
    "iff": Operator(Kind.GATE, Kind.GATE, "iff"),
    "imply": Operator(Kind.GATE, Kind.GATE, "imply", 2),
    "cardinality": Operator(Kind.GATE, Kind.GATE, "cardinality", bounds=2),
    "cand": Operator(Kind.CONDITION, Kind.CONDITION, "and"),
    "cor": Operator(Kind.CONDITION, Kind.CONDITION, "or"),
    "c2e": Operator(Kind.EVENT, Kind.CONDITION, IDENTITY, 1),
    "e2c": Operator(Kind.CONDITION, Kind.EVENT, IDENTITY, 1),
    "ecand": Operator(Kind.EVENT, Kind.CONDITION, "and"),
    "ceand": Operator(Kind.CONDITION, Kind.CONDITION, "and"),
    "timeout": Operator(Kind.EVENT, Kind.CONDITION, IDENTITY, 1),
}
