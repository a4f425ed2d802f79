"""What kind of file this is, from its first bytes."""

import codecs
import re
from pathlib import Path

ZIP = b"PK\x03\x04"
# The container of Excel before 2007, which later versions still use for encryption.
COMPOUND = b"\xd0\xcf\x11\xe0"
# UTF-32 comes first, since one of its marks starts with one of UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def is_spreadsheet(path: Path) -> bool | None:
    """Rather than JSON. The content decides, and the suffix only where that is unclear.

    None for a file that cannot be read, and for a pipe, which can be read only once.
    """
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError:
        return None
    if head.startswith((ZIP, COMPOUND)):
        return True
    text = head.decode(unicode_encoding(head) or "utf-8", "replace").lstrip()
    if path.suffix.lower() == ".json":
        return bool(re.match(r'[\w"][^{\n]*[,;\t|]', text))
    return not re.match(r'\{\s*["}]|\[\s*[{\]]', text)


def is_lock_file(path: Path, data: bytes) -> bool:
    """Excel's starts with the length of its user's name, and the name padded with spaces."""
    if path.name.startswith(("~$", ".~lock.")):
        return not data.startswith((ZIP, COMPOUND))
    return len(data) in (162, 165) and data[0] < 54 and b"\0" in data and b" \0 \0" in data[-9:]


def markup_in(text: str) -> str | None:
    """What a text is, if it is a page or a message that only bears a spreadsheet's name."""
    head = text[:4096]
    if re.match(r"\s*(MIME-Version|Content-Type|From): ", head, re.I) and "multipart/" in head:
        return "a web page in a single file (MHTML)"
    if re.match(r"\s*<(\?xml|!doctype|!--|html|head|body|meta|style|div|table)", head, re.I):
        return "a web page or XML"
    return None


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or that the zeros among the first bytes betray."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:1024]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if min(even, odd) > len(head) / 5:
        return "utf-32-le" if head[0] else "utf-32-be"
    if max(even, odd) > len(head) / 5:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
