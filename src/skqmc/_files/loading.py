"""Building an engine from a file."""

import os
from typing import Any

from .._checks import check_choice, check_integer, is_flag
from .._engines import DigitalNet, Lattice, PolynomialLattice, Sobol
from .._engines.base import Engine
from .._warn import warn_caller
from .formats import PARSERS, Construction
from .recognition import parse
from .text import check_path, read_text

_FIXED_BY_FILE = ("z", "matrices", "modulus", "base", "direction_numbers")


def load(
    path: str | os.PathLike[str],
    *,
    d: int | None = None,
    format: str | None = None,
    **engine_options: Any,
) -> Engine:
    """Build the engine that a ``lattice``, ``dnet``, ``plattice`` or Sobol file holds.

    It reads the files of LDData, LatNet Builder, and Joe and Kuo, and those of `save`.

    Parameters
    ----------
    path : str or path-like
        The file.
    d : int, optional
        Use the first `d` coordinates. The default is all of them.
    format : {"lattice", "dnet", "plattice", "sobol", "soboljk"}, optional
        The format, for a file whose comments and numbers do not show it.
    **engine_options
        Passed to the engine: ``scramble``, ``rng``, ``order``, ``tent``, ``interlace``
        and so on. They override what `save` recorded. For a lattice, ``n`` gives the
        size of a vector without a header, or picks a divisor of the file's size.

    Returns
    -------
    Lattice, DigitalNet, PolynomialLattice or Sobol
        Scrambled, like any engine, unless you pass ``scramble=False``. A lattice whose
        size is a power of two is in radical-inverse order, unless the file says
        otherwise.

    Raises
    ------
    ValueError
        If the file is truncated, ambiguous or malformed. The message has the file, the
        line and the cause.

    See Also
    --------
    save

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skqmc import load
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "lattice.txt")
    ...     _ = path.write_text("# lattice\\n2\\n5\\n1\\n2\\n")
    ...     engine = load(path, scramble=False)
    >>> engine.random(5).round(1).tolist()
    [[0.0, 0.0], [0.2, 0.4], [0.4, 0.8], [0.6, 0.2], [0.8, 0.6]]
    """
    name = check_path(path)
    if d is not None:
        d = check_integer("d", d)
    if format is not None:
        check_choice("format", format, PARSERS)
    for option in _FIXED_BY_FILE:
        if option in engine_options:
            raise TypeError(f"{option} comes from the file; leave it out.")
    n = engine_options.pop("n", None)
    if n is not None:
        n = check_integer("n", n, 1)

    construction = parse(read_text(name), format, n)
    try:
        return _build(construction, d, n, engine_options)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _build(
    construction: Construction, d: int | None, n: int | None, overrides: dict[str, Any]
) -> Engine:
    options = construction.options | overrides
    if is_flag(options.get("scramble")) and options["scramble"]:
        options["scramble"] = construction.options.get("scramble", True)
    interlace = check_integer("interlace", options.get("interlace", 1), 1)
    available = len(construction.components) // interlace
    if d is None:
        d = available
    if d > available or (available == 0 and len(construction.components)):
        raise ValueError(
            f"the file has {len(construction.components)} components, too few for "
            f"d={max(d, 1)}"
            + (f" with interlace={interlace}." if interlace > 1 else ".")
        )
    components = construction.components[: d * interlace]
    if construction.format == "lattice":
        return _lattice(components, n, options)
    if n is not None:
        raise ValueError(
            f"n is for lattices, and this is a '{construction.format}' file. Leave it "
            f"out, and call random({n})."
        )
    if construction.format == "dnet":
        return DigitalNet(d, matrices=components, **options)
    if construction.format == "plattice":
        return _polynomial_lattice(d, options | {"z": components})
    return Sobol(d, direction_numbers=components[1:], **options)


def _lattice(z: list[int], n: int | None, options: dict[str, Any]) -> Engine:
    size = options.pop("n", n)
    if n is None:
        n = size
        if options.pop("extensible", False):
            return Lattice._from_file(len(z), z=z, **options)
    elif size % n:
        raise ValueError(
            f"n must divide the file's number of points, {size}; got {n}. For a vector "
            f"that suits it, use cbc({len(z)}, {n})."
        )
    options.pop("extensible", None)
    if n.bit_count() == 1:
        options.setdefault("order", "radical-inverse")
    return Lattice._from_file(len(z), n=n, z=[c % n for c in z], **options)


def _polynomial_lattice(d: int, options: dict[str, Any]) -> Engine:
    """Warn of a factor shared with the modulus, as for a lattice."""
    try:
        return PolynomialLattice(d, **options)
    except ValueError as error:
        cause = str(error).partition(" Choose")[0]
    # Any other fault is raised again here.
    options.setdefault("strict", False)
    engine = PolynomialLattice(d, **options)
    warn_caller(cause, UserWarning)
    return engine
