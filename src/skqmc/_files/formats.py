"""The header and the coordinates' lines of each format."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.fields import finite_field
from .._algebra.primes import digit_count
from .._scipy import joe_kuo_numbers
from .notes import read_notes
from .text import Row, Text

_MAX_SIDE = 256  # rows or columns of a matrix
_MAX_DIGITS = 2**28
_MAX_DEGREE = 63

# The names of a header's lines, in order.
Layout = tuple[str, ...]


@dataclass(frozen=True)
class Construction:
    """What a file describes.

    `components` has an entry for each coordinate before interlacing; that of Sobol's
    first coordinate is None. `options` are the engine's other arguments.
    """

    format: str
    components: Any
    options: dict[str, Any] = field(default_factory=dict)


class _Body:
    """A file cut into its header values and the rows that follow."""

    def __init__(
        self, text: Text, layout: Layout, notes: tuple[str, ...], implicit: int = 0
    ) -> None:
        self.text, self.rows = text, text.rows[len(layout) :]
        self.header, self._lines = {"base": 2}, {}
        for name, row in zip(layout, text.rows, strict=False):
            self.check_length(row, 1, f"the header's {name}")
            self.header[name], self._lines[name] = row.values[0], row.line
        if len(text.rows) < len(layout):
            missing = layout[len(text.rows)]
            cause = f"the file is truncated: the header's {missing} is missing."
            raise text.error(text.last_line, cause)
        self.options = read_notes(text, notes)
        try:
            finite_field(self.header["base"])
        except ValueError as error:
            raise self.error("base", str(error)) from None

        if not text.rows and "components" not in self.options:
            raise text.error(1, "the file has no numbers.")
        self.count = self.options.pop("components", len(self.rows) + implicit)
        if "dimension" in layout:
            self.count = self.header["dimension"]
        if "interlacing factor" in layout:
            self.options["interlace"] = self.bounded("interlacing factor", 1, _MAX_SIDE)
            self.count *= self.options["interlace"]
            self.bounded("number of components", self.count, self.count)
        self._check_count(max(0, self.count - implicit))

    def _check_count(self, expected: int) -> None:
        if len(self.rows) == expected:
            return
        source = self._lines.get("dimension")
        claim = f"line {source} calls for" if source else "the file was saved with"
        cause = f"{claim} {expected} lines of coordinates, but it has {len(self.rows)}"
        if len(self.rows) < expected:
            cause += ". The file is truncated, or its header is wrong."
            raise self.text.error(self.text.last_line, cause)
        cause += ". Remove the rest, or correct the header."
        raise self.text.error(self.rows[expected].line, cause)

    def error(self, name: str, cause: str) -> ValueError:
        return self.text.error(self._lines[name], cause)

    def bounded(self, name: str, low: int, high: int) -> int:
        """Return the header's value for `name`, which must be in ``low..high``."""
        value = self.header[name]
        if not low <= value <= high:
            wanted = low if low == high else f"from {low} to {high}"
            raise self.error(name, f"the {name} must be {wanted}; got {value}.")
        return value

    def check_length(self, row: Row, length: int, what: str) -> None:
        if len(row.values) != length:
            numbers = "one number" if length == 1 else f"{length} numbers"
            cause = f"expected {numbers} for {what}; got {len(row.values)}."
            raise self.text.error(row.line, cause)

    def table(self, length: int, limit: int | None, what: str) -> list[list[int]]:
        """Return the rows, which must each hold `length` numbers below `limit`."""
        for row in self.rows:
            self.check_length(row, length, what)
            if limit is not None and max(row.values) >= limit:
                cause = f"the header allows numbers below {limit} for {what}; got "
                raise self.text.error(row.line, f"{cause}{max(row.values)}.")
        return [row.values for row in self.rows]


def _lattice(text: Text, layout: Layout) -> Construction:
    body = _Body(text, layout, ("order", "tent", "extensible"))
    if layout:
        body.options["n"] = body.bounded("number of points", 1, 2**64)
    is_numbered = bool(body.rows) and len(body.rows[0].values) == 2
    table = body.table(1 + is_numbered, None, "a component of the vector")
    if is_numbered:
        for j, row in enumerate(body.rows, min(table[0][0], 1)):
            _check_coordinate(text, row, j)
    return Construction("lattice", [values[-1] for values in table], body.options)


def _check_coordinate(text: Text, row: Row, j: int) -> None:
    if row.values[0] != j:
        cause = f"expected the line of coordinate {j}; got {row.values[0]}."
        raise text.error(row.line, cause)


def _dnet(text: Text, layout: Layout) -> Construction:
    body = _Body(text, layout, ("order", "interlace", "scramble"))
    base, columns = body.header["base"], body.header["number of columns"]
    found = len(body.rows[0].values) if body.rows else columns
    # LDData's files give the number of points here.
    exponent = digit_count(base, max(columns, 1))
    is_size = exponent > 0 and base**exponent == columns
    if is_size and (found == exponent or columns > _MAX_SIDE):
        body.header["number of columns"] = exponent
    columns = body.bounded("number of columns", 1, _MAX_SIDE)
    rows = body.bounded("number of rows", 1, _MAX_SIDE)
    table = body.table(columns, base**rows, "the columns of a matrix")
    if len(table) * rows * columns > _MAX_DIGITS:
        raise body.error("dimension", f"the matrices have over {_MAX_DIGITS} entries.")
    matrices = _digits(table, base, rows, columns)
    return Construction("dnet", matrices, body.options | {"base": base})


def _digits(table: list[list[int]], base: int, rows: int, columns: int) -> NDArray[Any]:
    numbers = np.array(table, np.uint64 if base**rows <= 2**64 else object)
    numbers = numbers.reshape(len(table), columns)
    matrices = np.empty((len(table), rows, columns), np.min_scalar_type(base - 1))
    for row in reversed(range(rows)):
        matrices[:, row] = numbers % base
        numbers //= base
    return matrices


def _plattice(text: Text, layout: Layout) -> Construction:
    body = _Body(text, layout, ("order", "interlace"))
    base = body.header["base"]
    size = base ** body.bounded("degree", 1, _MAX_SIDE)
    modulus = body.header["modulus"]
    if not size <= modulus < size * base:
        raise body.error(
            "modulus",
            f"a modulus of degree {body.header['degree']} in base {base} is from "
            f"{size} to {size * base - 1}; got {modulus}.",
        )
    z = [values[0] for values in body.table(1, size, "a polynomial")]
    return Construction(
        "plattice", z, body.options | {"base": base, "modulus": modulus}
    )


def _sobol_body(text: Text, layout: Layout) -> _Body:
    return _Body(text, layout, ("order", "interlace", "bits", "components"), implicit=1)


def _initial_numbers(body: _Body, row: Row, skip: int, degree: int) -> list[int]:
    body.check_length(row, skip + degree, f"a polynomial of degree {degree}")
    for k, m in enumerate(row.values[skip:], 1):
        if m % 2 == 0 or m >> k:
            cause = f"m_{k} must be odd and below {2**k}; got {m}."
            raise body.text.error(row.line, cause)
    return row.values[skip:]


def _sobol(text: Text, layout: Layout) -> Construction:
    body = _sobol_body(text, layout)
    polynomials = joe_kuo_numbers()[0].tolist()
    if len(body.rows) > len(polynomials):
        raise text.error(
            body.rows[len(polynomials)].line,
            f"the polynomials are known for {len(polynomials) + 1} coordinates. For "
            "more, use the soboljk format.",
        )
    numbers = [
        (p, _initial_numbers(body, row, 0, p.bit_length() - 1))
        for row, p in zip(body.rows, polynomials, strict=False)
    ]
    return Construction("sobol", [None, *numbers][: body.count], body.options)


def _soboljk(text: Text, layout: Layout) -> Construction:
    body = _sobol_body(text, layout)
    numbers = []
    for j, row in enumerate(body.rows, 2):
        if len(row.values) < 3:
            cause = "expected a coordinate, a degree, a polynomial and the initial m."
            raise text.error(row.line, cause)
        _check_coordinate(text, row, j)
        _, degree, inner = row.values[:3]
        if not 1 <= degree <= _MAX_DEGREE or inner >> (degree - 1):
            raise text.error(
                row.line,
                f"expected a degree s from 1 to {_MAX_DEGREE}, and inner bits below "
                f"2^(s-1); got {degree} and {inner}.",
            )
        polynomial = 1 << degree | inner << 1 | 1
        numbers.append((polynomial, _initial_numbers(body, row, 3, degree)))
    return Construction("soboljk", [None, *numbers][: body.count], body.options)


PARSERS: dict[str, Callable[[Text, Layout], Construction]] = {
    "lattice": _lattice,
    "dnet": _dnet,
    "plattice": _plattice,
    "sobol": _sobol,
    "soboljk": _soboljk,
}
