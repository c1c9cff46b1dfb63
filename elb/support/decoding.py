"""Telling how a text file is encoded."""

import codecs
import unicodedata

TELLING_BYTES = 256  # at the start of a file, from which its encoding is told
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark, or the zero bytes of UTF-16, gives away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:TELLING_BYTES:2], head[1:TELLING_BYTES:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and 0 not in letters:
            return encoding
    return None


def decode(raw: bytes) -> str:
    """Read UTF-8, or else Windows-1252. Numbers are the same in all such code pages."""
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")


def decode_file(raw: bytes) -> str:
    """Read a whole file, whose first bytes may give its encoding away."""
    encoding = marked_encoding(raw)
    return raw.decode(encoding, errors="replace") if encoding else decode(raw)


def plain_name(name: str) -> str:
    """Return a name without its case and spacing, to compare it with others."""
    name = decode(name.encode(errors="surrogateescape"))  # as typed under an ASCII locale
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
