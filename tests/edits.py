"""Applies the edits of a quick fix or a rename, as an editor would."""


def edited(source, edits):
    text = source.text
    for edit in sorted(edits, key=lambda edit: (edit.span, edit.text), reverse=True):
        span = edit.span
        start, end = source.offset(span.line, span.column), source.offset(span.end_line, span.end_column)
        text = text[:start] + edit.text + text[end:]
    return text
