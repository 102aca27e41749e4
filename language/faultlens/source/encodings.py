"""Bytes to text and back, for the encodings that people save models in."""

import codecs

from faultlens.source.spans import SourceText

_MARKED = "-sig"
"""Ends the name of an encoding whose file begins with a byte-order mark."""
_MARK = "\ufeff"
# The mark of UTF-32-LE begins with that of UTF-16-LE, so it is tried first.
_UNICODE = ("utf-8", "utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_SAMPLE = 4096


def decode(path: str, data: bytes) -> SourceText:
    """Reads any bytes. `encode` gives them back, unless a byte-order mark promised what they do not keep."""
    for encoding in _UNICODE:
        mark = _MARK.encode(encoding)
        if data.startswith(mark):
            return SourceText(path, data[len(mark) :].decode(encoding, "replace"), encoding + _MARKED)
    for encoding in (*_unmarked_utf16(data), "utf-8", "cp1252"):
        try:
            return SourceText(path, data.decode(encoding), encoding)
        except UnicodeDecodeError:
            continue
    return SourceText(path, data.decode("latin-1"), "latin-1")


def encode(source: SourceText) -> bytes:
    """Raises UnicodeEncodeError if the text cannot be saved in its encoding without loss."""
    encoding = source.encoding.removesuffix(_MARKED)
    if source.encoding.endswith(_MARKED):
        return codecs.encode(_MARK + source.text, encoding)
    return source.text.encode(encoding)


def _unmarked_utf16(data: bytes) -> tuple[str, ...]:
    """Models are mostly ASCII, so in UTF-16 every second byte of one is mostly zero."""
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 4 <= len(sample):
        return ()
    return ("utf-16-le",) if odd > even else ("utf-16-be",)
