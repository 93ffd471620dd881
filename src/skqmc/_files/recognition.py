"""Telling a file's format, and which of that format's headers it has."""

import re

from .formats import PARSERS, Construction, Layout
from .text import JOE_KUO_TITLE, Text

_RANDOMIZATIONS = ("shiftmod1", "dshift", "lmscramble", "nuscramble")
# LatNet Builder writes no keyword, but describes the kind. The first match counts.
_DESCRIPTIONS = {
    "plattice": r"parameters for a polynomial lattice rule in base 2\b",
    "lattice": r"parameters for a lattice rule",
    "dnet": r"parameters for a digital net in base 2\b",
    "soboljk": r"parameters for sobol points, in jk format",
    "sobol": r"parameters m_\{j,c\} for sobol points",
}
_PLAIN = ("dimension",)
_INTERLACED = ("dimension", "interlacing factor", "number of components")
_AFTER_DIMENSION = {
    "dnet": ("number of columns", "number of rows"),
    "plattice": ("degree", "modulus"),
}
_LATTICE_HEADER = ("dimension", "number of points")


def _keyword(text: Text) -> str | None:
    keywords = [c for c in text.comments if c.text in (*PARSERS, *_RANDOMIZATIONS)]
    for line, keyword in keywords:
        if keyword in _RANDOMIZATIONS:
            raise text.error(
                line,
                f"a '{keyword}' file holds a randomization, not a point set. Load the "
                "point set's own file, and pass scramble= and rng=.",
            )
        if keyword != keywords[0].text:
            cause = f"the file is marked both '{keywords[0].text}' and '{keyword}'."
            raise text.error(line, f"{cause} Remove one of the two comments.")
    if keywords:
        return keywords[0].text
    return "soboljk" if any(c.text == JOE_KUO_TITLE for c in text.comments) else None


def _described(text: Text) -> str | None:
    for name, pattern in _DESCRIPTIONS.items():
        if any(re.match(pattern, comment.text) for comment in text.comments):
            return name
    return None


def _has_lattice_header(text: Text, n: int | None, is_marked: bool) -> bool:
    """Decide whether the first two numbers are d and n, or components."""
    if text.rows and len(text.rows[0].values) == 2:
        return False
    values = [row.values[0] for row in text.rows]
    if values[1:2] == [n]:
        return True
    # Nearly every vector starts with 1, and nearly no file has one dimension.
    if values[:1] == [1] and len(values) != 3:
        return False
    if values[2:3] == [1]:
        return True
    fits = len(values) > 2 and len(values) == values[0] + 2
    fits = fits and max(values[2:]) < values[1]
    if values[:1] != [1]:
        return fits or is_marked or n is None
    if fits and is_marked and n is not None:
        raise text.error(
            text.rows[0].line,
            "these three numbers could be a header and one component, or three "
            "components. Leave out n=, or number the components' lines from 1.",
        )
    return fits and is_marked


def _layouts(
    text: Text, name: str, n: int | None, marked_by: str | None
) -> list[Layout]:
    """List the headers that the file could have, the likeliest first."""
    if name == "lattice":
        has_header = _has_lattice_header(text, n, marked_by is not None)
        if not has_header and n is None:
            raise text.error(
                text.rows[0].line,
                "the file has no header with the dimension and the number of points. "
                "Pass n=, the number of points that its vector was made for.",
            )
        return [_LATTICE_HEADER if has_header else ()]

    sizes: list[Layout] = [_PLAIN, _INTERLACED]
    if any(comment.text == "interlacing factor" for comment in text.comments):
        sizes = [_INTERLACED]
    if name in _AFTER_DIMENSION:
        latnet = [size + _AFTER_DIMENSION[name] for size in sizes]
        standard = [("base", *latnet[0])]
    else:
        latnet, standard = sizes, [()]
    if marked_by == "description":
        return latnet
    # A truncated net could pass for one with another header; Sobol numbers cannot.
    return standard if marked_by and name in _AFTER_DIMENSION else standard + latnet


def _parse_as(
    text: Text, name: str, n: int | None, marked_by: str | None
) -> Construction:
    """Parse under the first layout that fits, or raise the likeliest one's error."""
    errors = []
    for layout in _layouts(text, name, n, marked_by):
        try:
            return PARSERS[name](text, layout)
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def parse(text: Text, format: str | None, n: int | None) -> Construction:
    """Parse `text`, in `format` if given; `n` is the caller's number of points."""
    keyword, described = _keyword(text), _described(text)
    if format is not None and format not in (keyword, described):
        return _parse_as(text, format, n, None)
    if keyword is not None and format in (None, keyword):
        return _parse_as(text, keyword, n, "keyword")
    if described is not None:
        return _parse_as(text, described, n, "description")
    if not text.rows:
        raise text.error(1, "the file has no numbers.")

    # The keyword may have words after it, or be the first word of a title.
    first_word = re.split(r"\W", text.comments[0].text)[0] if text.comments else None
    readings, errors = {}, {}
    for name in PARSERS if n is None else ["lattice"]:
        try:
            readings[name] = _parse_as(text, name, n, None)
        except ValueError as error:
            errors[name] = error
    if first_word in readings:
        return readings[first_word]
    if len(readings) == 1 and (len(text.rows) > 1 or n is not None):
        return readings.popitem()[1]
    if first_word in errors or n is not None:
        raise errors.get(first_word or "", errors["lattice"])
    found = " or ".join(map(repr, readings)) if len(readings) > 1 else "none of them"
    raise text.error(
        text.rows[0].line,
        f"no comment names the format ({', '.join(PARSERS)}), and the numbers fit "
        f"{found}. Start the file with a keyword such as '# lattice', or pass format=. "
        "For a lattice vector without a header, pass n=.",
    )
