"""What faultlens has to say about a place in a file."""

from dataclasses import dataclass
from enum import StrEnum

from faultlens.source.spans import Span


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFORMATION = "information"
    HINT = "hint"


@dataclass(frozen=True)
class Note:
    """Another place that explains a diagnostic."""

    message: str
    span: Span


@dataclass(frozen=True)
class Edit:
    span: Span
    text: str


@dataclass(frozen=True)
class Fix:
    """Edits that remove a diagnostic. The title is a command."""

    title: str
    edits: tuple[Edit, ...]


@dataclass(frozen=True)
class Diagnostic:
    code: str
    message: str
    span: Span
    severity: Severity = Severity.ERROR
    notes: tuple[Note, ...] = ()
    fixes: tuple[Fix, ...] = ()


class InputError(Exception):
    """Ends a piece of work because of something in the user's files."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.diagnostic = diagnostic

    def __str__(self) -> str:
        return self.diagnostic.message
