"""JUnit XML: a suite for each file, and a case for each of its results.

What is undecided is an error and not a skipped case, which a dashboard would show as harmless.
"""

import re
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from faultlens.checking.results import FileResult, span_of, verdict_of
from faultlens.engine.results import Verdict
from faultlens.reports.excerpts import diagnostic_lines, unpainted
from faultlens.reports.findings import findings
from faultlens.reports.paths import shown_path
from faultlens.reports.wording import name_of, summary
from faultlens.source.diagnostics import Diagnostic, Severity

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def junit_report(results: Sequence[FileResult]) -> str:
    suites = Element("testsuites", name="faultlens")
    suites.extend(map(_suite, results))
    _count(suites)
    indent(suites)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + _NOT_XML.sub("�", tostring(suites, "unicode")) + "\n"


def _suite(result: FileResult) -> Element:
    path = shown_path(result.path)
    suite = Element("testsuite", name=path)
    case = SubElement(suite, "testcase", classname=path, name="input", file=path)
    if problems := [
        each for each in result.diagnostics if each.severity is Severity.ERROR or each.code == "cut-short"
    ]:
        problem = SubElement(case, "error", type=problems[0].code, message=problems[0].message)
        problem.text = _details(problems, result)
    for item in result.results:
        span = span_of(item)
        case = SubElement(suite, "testcase", classname=path, name=name_of(item), file=shown_path(span.path))
        case.attrib |= {"line": str(span.line), "time": f"{getattr(item, 'seconds', 0):.3f}"}
        if (verdict := verdict_of(item)) is not Verdict.PASS:
            outcome = "failure" if verdict is Verdict.FAIL else "error"
            problem = SubElement(case, outcome, type=verdict, message=summary(item))
            problem.text = _details(findings(item), result)
    _count(suite)
    return suite


def _details(diagnostics: Iterable[Diagnostic], result: FileResult) -> str:
    return "\n".join(
        line for each in diagnostics for line in diagnostic_lines(each, result.sources, unpainted)
    )


def _count(element: Element) -> None:
    for attribute, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        element.set(attribute, str(sum(1 for _ in element.iter(tag))))
