"""The things in a file that get a result of their own."""

from dataclasses import dataclass
from enum import StrEnum

from faultlens.source.spans import Span


class ItemKind(StrEnum):
    ASSERTION = "assertion"
    PRINT = "print"
    FAULT = "fault"
    HAZARD = "hazard"
    TREE = "tree"


@dataclass(frozen=True)
class Item:
    kind: ItemKind
    name: str
    """Its name, or its text if it has none."""
    span: Span
