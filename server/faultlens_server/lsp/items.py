"""Items as a client sees them."""

from typing import Any

from faultlens.checking.results import ItemResult, verdict_of
from faultlens.engine.results import AssertionResult
from faultlens.faults.results import FaultResult, HazardResult
from faultlens.reports.wording import label, set_text, summary, telling_check
from faultlens_server.lsp.checks import Checks
from faultlens_server.lsp.documents import Documents
from faultlens_server.lsp.ledger import Entry, Ledger, State
from faultlens_server.lsp.positions import Positions

Json = dict[str, Any]

_WITHOUT_RESULT = {
    State.IDLE: "not checked",
    State.RUNNING: "running…",
    State.STALE: "changed since its last check",
}


def status(entry: Entry) -> str:
    return label(entry.result) if entry.result else _WITHOUT_RESULT[entry.state]


def file_items(checks: Checks, ledger: Ledger, documents: Documents, positions: Positions) -> Json:
    root, items = ledger.analysis.path, [_item(entry, positions) for entry in ledger.entries()]
    return {"uri": documents.uri(root), "items": items, "running": bool(checks.runs_of(root))}


def _item(entry: Entry, positions: Positions) -> Json:
    result = entry.result
    return {
        "id": entry.id,
        "kind": entry.item.kind,
        "label": entry.item.name,
        "location": positions.location(entry.item.span),
        "state": entry.state,
        "verdict": result and verdict_of(result),
        "summary": status(entry),
        "message": result and summary(result),
        "seconds": getattr(result, "seconds", None),
        "counterexamples": list(witnesses(result)),
    }


def witnesses(result: ItemResult | None) -> dict[str, AssertionResult]:
    """The checks of a result that have a counterexample, by name, the most telling first."""
    checks: dict[str, AssertionResult] = {}
    match result:
        case AssertionResult():
            checks = {result.name or result.text: result}
        case FaultResult():
            checks = {
                each.name or each.text: each for each in (telling_check(result), *result.checks) if each
            }
        case HazardResult():
            checks = {set_text(each.faults): each.witness for each in result.critical_sets}
    return {name: check for name, check in checks.items() if check.counterexample}
