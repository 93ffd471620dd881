"""From a file's bytes to its comments and its rows of integers."""

import codecs
import os
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

MAX_BYTES = 2**27
_MAX_DIGITS = 400

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END = re.compile(r"\r\n?|\n")
_COMMENT = re.compile(r"#|//")
_FLOAT = re.compile(r"[0-9]{1,16}\.0|[0-9]\.([0-9]{1,30})[eE]\+?([0-9]{1,3})")
JOE_KUO_TITLE = "d s a m_i"


class Row(NamedTuple):
    line: int
    values: list[int]


class Comment(NamedTuple):
    line: int
    text: str  # in lower case, with single spaces


@dataclass(frozen=True)
class Text:
    """A file's content. `is_terminated` says that something follows its last number."""

    name: str
    rows: list[Row]
    comments: list[Comment]
    is_terminated: bool

    @property
    def last_line(self) -> int:
        return self.rows[-1].line if self.rows else 1

    def error(self, line: int, cause: str) -> ValueError:
        return _error(self.name, line, cause)


def _error(name: str, line: int, cause: str) -> ValueError:
    return ValueError(f"{name}, line {line}: {cause}")


def check_path(path: Any) -> str:
    """Return `path` as a string, refusing file descriptors and open files."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise TypeError(f"path must be a string or a pathlib.Path; got {path!r}.")
    return os.fsdecode(path)


def _decode(data: bytes) -> str:
    """Decode what the file marks. Numbers are ASCII, so a code page does not matter."""
    marked = (name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark))
    encoding = next(marked, None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding is None:
        try:
            return data.decode("utf-8-sig")
        except UnicodeDecodeError:
            return data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    return data.decode(encoding, errors="replace")


def _integer(word: str) -> int | None:
    if word.isascii() and word.isdigit():
        return int(word) if len(word) <= _MAX_DIGITS else None
    # numpy.savetxt and MATLAB write integers as floats. Take those that lost no digit.
    match = _FLOAT.fullmatch(word)
    if match is None or (match[1] and len(match[1]) < int(match[2])):
        return None
    top, bottom = Decimal(word).as_integer_ratio()
    return top if bottom == 1 and top < 2**53 else None


def _why_not_an_integer(word: str) -> str:
    shown = ascii(word[:30]) + ("..." if len(word) > 30 else "")
    if not word.isprintable():
        remedy = "If the file is compressed or binary, unpack it or save it as text."
    elif word.isascii() and word.isdigit():
        remedy = f"No number may have more than {_MAX_DIGITS} digits."
    elif "," in word or ";" in word:
        remedy = "Separate numbers by spaces, and do not group their digits."
    else:
        remedy = "Write every digit of a number, and start a comment with '#'."
    return f"expected a non-negative integer; got {shown}. {remedy}"


def read_text(name: str) -> Text:
    """Read the file at `name`."""
    with open(name, "rb") as stream:
        data = stream.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise _error(name, 1, f"the file is larger than {MAX_BYTES >> 20} MiB.")
    # DOS ends a file with Ctrl-Z.
    lines = _LINE_END.split(_decode(data).removesuffix("\x1a"))
    rows: list[Row] = []
    comments = []
    for line, content in enumerate(lines, 1):
        code, *remark = _COMMENT.split(content, maxsplit=1)
        words = code.split()
        if not rows and " ".join(words).lower() == JOE_KUO_TITLE:
            words, remark = [], [JOE_KUO_TITLE]
        if remark and (text := " ".join(remark[0].lstrip("#").lower().split())):
            comments.append(Comment(line, text))
        values = []
        for word in words:
            if (value := _integer(word)) is None:
                raise _error(name, line, _why_not_an_integer(word))
            values.append(value)
        if values:
            rows.append(Row(line, values))
    return Text(name, rows, comments, bool(rows) and rows[-1].line < len(lines))
