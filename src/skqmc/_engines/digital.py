"""What the digital engines share: order, scrambles, interlacing and t."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._algebra.fields import Digits, finite_field
from .._checks import check_choice, check_flag, check_integer, check_integers
from .._kernels.points.sources import Source, StagedSource, hash_words
from .._quality.matrix_nets import t_value_of_matrices
from .._quality.strength import MAX_SEARCH_WORK
from .._quality.work import check_max_work
from .base import Base2Draws
from .gray import GraySource
from .matrices import MAX_BASE, double_digits, index_digits


class DigitalEngine(Base2Draws):
    """The base class of the engines that multiply the index's digits by matrices.

    Attributes
    ----------
    base : int
        The base b, a prime power.
    order : str
        "natural" or "gray".
    interlace : int
        How many components are woven into each coordinate.
    t : int or None
        The proven bound: the points are a (t, d)-sequence. None for `DigitalNet` and
        `PolynomialLattice`, whose matrices come with no proof; use `t_value`.

    Examples
    --------
    >>> import skqmc
    >>> engine = skqmc.Niederreiter(5, rng=0)
    >>> isinstance(engine, skqmc.DigitalEngine), engine.base, engine.t
    (True, 2, 5)
    """

    _scrambles = ("shift", "digital-shift", "lms", "permutation", "owen")
    _default_scramble = "lms"
    # Whether `_component_matrices` can go on past the columns that the points use.
    _endless_columns = False
    t: int | None = None

    @abstractmethod
    def _component_matrices(self, columns: int) -> Any:
        """Return the first `columns` columns of the family's `Matrices`, one matrix
        for each of the d * interlace components."""

    def _set_layout(self, d: Any, order: Any, interlace: Any) -> int:
        """Check and keep what every digital engine is given. Return the checked d."""
        d = self._check_dimension(d)
        self.order = check_choice("order", order, ("natural", "gray"))
        self.interlace = check_integer("interlace", interlace, 1, 53)
        self._components = d * self.interlace
        if self._components > self.max_d:
            raise ValueError(
                f"d * interlace must be at most {self.max_d}; got {d} * {interlace}."
            )
        return d

    def _set_base(self, base: Any) -> None:
        self.base = self._size_base = check_integer("base", base, 2, MAX_BASE)
        self._field = finite_field(self.base)
        self._set_columns(index_digits(self.base))

    def _set_columns(self, columns: int) -> None:
        self._columns = min(columns, index_digits(self.base))
        self.max_points = self.base**self._columns

    def _layout(self) -> dict[str, Any]:
        return {"order": self.order, "interlace": self.interlace}

    def _unscrambled_matrices(self) -> Digits:
        """Return the construction's digits, before any scramble or weaving."""
        return self._component_matrices(self._columns).digits()

    def _linear_part(self, columns: int) -> tuple[Any, Any]:
        """Return the components' matrices and origin, after any linear scramble."""
        matrices = self._component_matrices(columns)
        # In base 2, a permutation of the digits is a digital shift.
        shifted = ("lms", "digital-shift", "permutation" if self.base == 2 else "")
        if self._randomization not in shifted:
            return matrices, matrices.origin(None)
        shift_keys, matrix_keys = hash_words(self._keys(self._components), 2)
        if self._randomization == "lms":
            matrices = matrices.scrambled(matrix_keys)
        return matrices, matrices.origin(shift_keys)

    def _build_source(self) -> Source:
        matrices, origin = self._linear_part(self._columns)
        if self.order == "natural":
            return self._source_of(matrices, origin)
        if self._field.degree == 1:
            return self._source_of(matrices.gray(), origin)
        return GraySource(self._source_of(matrices, origin), self.base)

    def _source_of(self, matrices: Any, origin: Any) -> Source:
        stage = self._randomization
        if stage in ("shift", "owen") or (stage == "permutation" and self.base > 2):
            return self._staged_source(matrices, origin, stage)
        if self.interlace > 1:
            matrices = matrices.woven(self.interlace)
            origin = origin.woven(self.interlace)
        return self._linear_source(matrices, origin)

    def _linear_source(self, matrices: Any, origin: Any) -> Source:
        return matrices.source(origin, positive=bool(self.scramble), numerators=False)

    def _staged_source(self, matrices: Any, origin: Any, stage: str | None) -> Source:
        """Return the source for a scramble that cannot be folded into matrices."""
        keys = self._keys(self._components)
        options: dict[str, Any] = {}
        if stage == "owen" and self.base == 2:
            if self.interlace == 1:
                return matrices.source(origin, positive=True, nested_keys=keys)
            stage, options = None, {"nested_keys": keys}
        numerators = matrices.source(origin, positive=False, numerators=True, **options)
        return StagedSource(numerators, self.base, stage, keys, self.interlace)

    def generating_matrices(
        self, m: int, *, rows: int | None = None
    ) -> NDArray[np.int64]:
        """Return the first `m` columns of each coordinate's generating matrix.

        Column k takes digit k of the index, in natural order whatever `order` is, and
        row r gives the digit of b^-(r+1). Interlacing and a left matrix scramble are
        part of the matrices; shifts and permutations are not.

        Parameters
        ----------
        m : int
            How many columns. `Sobol` and `Niederreiter` can go on past `max_points`.
        rows : int, optional
            How many rows, at most 64. By default, all that the engine has.

        Returns
        -------
        ndarray of int64, shape (d, rows, m)
            The digits.

        Examples
        --------
        >>> import skqmc
        >>> skqmc.Faure(3, scramble=False).generating_matrices(3, rows=3)[1]
        array([[1, 1, 1],
               [0, 1, 2],
               [0, 0, 1]])
        """
        m = check_integer("m", m, 0, 2**16 if self._endless_columns else self._columns)
        if rows is not None:
            rows = check_integer("rows", rows, 0, 64)
        return self._woven_digits(m, rows).astype(np.int64, order="C")

    def _woven_digits(self, m: int, rows: int | None) -> Digits:
        matrices, _ = self._linear_part(max(m, 1))
        if self.interlace > 1:
            matrices = matrices.woven(self.interlace)
        return matrices.digits(rows)[..., :m]

    def t_value(
        self,
        m: int,
        *,
        dims: Sequence[int] | None = None,
        max_work: float = MAX_SEARCH_WORK,
        progress: bool = False,
    ) -> int:
        """Return the smallest t for which the first b^m points are a (t, m, s)-net.

        This works from the matrices, and draws no points. Every scramble but "shift"
        keeps the value.

        Parameters
        ----------
        m : int
            The logarithm of the number of points, in the engine's base.
        dims : sequence of int, optional
            The coordinates to project on, counted from 0. By default, all.
        max_work : float, optional
            Give up, with a ValueError that states what is proved, when the next value
            of t needs more steps than this. A second is roughly 1e9 steps.
        progress : bool, optional
            Show a progress bar.

        Returns
        -------
        int
            The exact t, between 0 and `m`.

        Examples
        --------
        >>> import skqmc
        >>> engine = skqmc.Sobol(8, rng=0)
        >>> engine.t_value(10), engine.t_value(10, dims=[0, 1])
        (5, 0)
        """
        m = check_integer("m", m, 0, self._columns)
        digits = self._woven_digits(m, m)
        if dims is not None:
            dims = check_integers("dims", dims, None, 0, self.d - 1)
            if len(set(dims)) < len(dims) or not dims:
                raise ValueError(
                    f"dims must list one or more different coordinates; got {dims}."
                )
            digits = digits[list(dims)]
        max_work, progress = check_max_work(max_work), check_flag("progress", progress)
        # The proof needs m digits of each coordinate, which a double may not have.
        if not digits.size or (self.t == 0 and m <= double_digits(self.base)):
            return 0
        return t_value_of_matrices(
            digits, self.base, max_work=max_work, progress=progress
        )
