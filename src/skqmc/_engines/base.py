"""What every engine does: position, threads, seeding and checks."""

import copy
from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _scipy
from .._checks import check_choice, check_integer, check_workers, is_flag
from .._kernels.points.sources import Source
from .._threads import map_threads
from .._warn import warn_caller
from . import docstrings, pickles
from .bins import Bins
from .seeds import (
    Rng,
    Words,
    coordinate_keys,
    draw_key,
    own_generator,
    revive,
    snapshot,
)

Points = NDArray[np.float64]

# A kernel call writes at most this many coordinates, so that Ctrl-C is seen soon.
_LARGEST_TASK = 1 << 22
# A thread is not worth starting for fewer than this many.
_SMALLEST_TASK = 1 << 16


class BalanceWarning(UserWarning):
    """The number of points drawn loses the balance that the construction gives.

    Examples
    --------
    >>> import warnings
    >>> import skqmc
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     sample = skqmc.Sobol(2, rng=0).random(100)
    >>> caught[0].category.__name__
    'BalanceWarning'
    """


class Engine(_scipy.RebuiltBySciPy):
    """The base class of the engines: a `scipy.stats.qmc.QMCEngine` with random access.

    A point depends only on the engine's arguments, its seed and the point's index.
    Pickles, `spawn` and SciPy rebuild an engine from those arguments, so a subclass
    must accept all of its parent's.

    Attributes
    ----------
    d : int
        The dimension.
    max_d : int
        The largest dimension that the class accepts.
    max_points : int
        How many points there are.
    num_generated : int
        The index of the next point.
    scramble : bool or str
        The randomization, as it was given.

    Examples
    --------
    >>> import skqmc
    >>> engine = skqmc.Faure(3, rng=0)
    >>> isinstance(engine, skqmc.Engine)
    True
    >>> bool((engine.fast_forward(10).random(5) == engine.points(10, 15)).all())
    True
    """

    max_d: ClassVar[int] = 100_000
    max_points: int
    num_generated: int
    rng: Any

    _dimension_remedy = "Halton and Kronecker go furthest, to 100,000."
    _scrambles: ClassVar[tuple[str, ...]] = ("shift",)
    # What True means: one of `_scrambles`, or "scipy".
    _default_scramble = "shift"
    # A finite set is balanced only as a whole.
    _finite = False
    _wants_power_of_two = False
    # The sizes that suit the engine are the powers of this.
    _size_base = 2
    # If not 0, randomized points are cut down to multiples of this.
    _grid = 0.0

    def __init_subclass__(cls) -> None:
        if cls.__doc__:
            cls.__doc__ = docstrings.fill_in(
                cls.__doc__, cls._scrambles, cls._default_scramble
            )

    def __init__(
        self,
        d: int,
        options: dict[str, Any],
        scramble: bool | str,
        optimization: str | None,
        rng: Any,
        seed: Any,
    ) -> None:
        self._options = options
        self.scramble = self._check_scramble(scramble)
        self._randomization: str | None = None
        if self.scramble:
            named = isinstance(scramble, str)
            self._randomization = str(scramble) if named else self._default_scramble
        if isinstance(optimization, str):
            optimization = optimization.lower()
        if optimization is not None:
            check_choice("optimization", optimization, ("random-cd", "lloyd"))
        self.optimization = optimization
        self._seed(rng, seed)
        self.d = d
        self.num_generated = self._spawned = 0
        self._source = self._build_source()
        self._first_optimizer_rng = snapshot(self.rng) if optimization else {}
        self._optimizer_rng = self._first_optimizer_rng

    @abstractmethod
    def _build_source(self) -> Source:
        """Return the kernel that writes this engine's points."""

    @classmethod
    def _check_dimension(cls, d: Any) -> int:
        # SciPy's engines raise ValueError for a d of the wrong type too.
        try:
            d = check_integer("d", d)
        except TypeError as error:
            raise ValueError(str(error)) from None
        if d > cls.max_d:
            raise ValueError(
                f"d must be at most {cls.max_d} for {cls.__name__}; got {d}. "
                f"{cls._dimension_remedy}"
            )
        return d

    @classmethod
    def _check_scramble(cls, scramble: Any) -> bool | str:
        if is_flag(scramble):
            return bool(scramble)
        if not isinstance(scramble, str) or scramble not in cls._scrambles:
            names = ", ".join(map(repr, cls._scrambles))
            raise ValueError(
                f"scramble must be False, True or, for {cls.__name__}, one of {names}; "
                f"got {scramble!r}."
            )
        return str(scramble)

    def _seed(self, rng: Any, seed: Any) -> None:
        if isinstance(seed, pickles.SavedSeed):
            self.rng, self._first_rng, self._key = revive(seed.rng), seed.rng, seed.key
            return
        self.rng = own_generator(rng, seed)
        self._first_rng = snapshot(self.rng)
        # Where the points are SciPy's, the generator must be used just as there.
        keyed = self._randomization not in (None, "scipy")
        self._key = draw_key(self.rng, advance=keyed)

    @property
    def rng_seed(self) -> Rng:
        """A new copy of the engine's generator, as it was first seeded."""
        return revive(self._first_rng)

    def _keys(self, count: int) -> Words:
        return coordinate_keys(self._key, count)

    def _arguments(self) -> dict[str, Any]:
        shared = {"scramble": self.scramble, "optimization": self.optimization}
        return {"d": self.d, **self._options, **shared}

    def _reseeded(self, rng: Any) -> Self:
        """Return the same construction and scramble, at index 0, with a new seed."""
        return type(self)(**self._arguments(), rng=rng)

    def random(
        self, n: int = 1, *, workers: int = 1, out: Points | None = None
    ) -> Points:
        """Draw the next `n` points.

        Parameters
        ----------
        n : int, optional
            How many points.
        workers : int, optional
            How many threads; -1 means one for each CPU. It changes no bit.
        out : ndarray, optional
            A C-contiguous float64 array of shape (n, d) to write to.

        Returns
        -------
        ndarray of shape (n, d)
            The points, in [0, 1). Randomized ones are also above 0.

        Warns
        -----
        BalanceWarning
            If the first draw from `Sobol` or an extensible lattice is not a power of
            two, or that from a finite set is not the whole set.

        Examples
        --------
        >>> import skqmc
        >>> skqmc.VanDerCorput(base=10, scramble=False).random(3).ravel()
        array([0. , 0.1, 0.2])
        """
        # The usual arguments skip their checks, which a single point would feel.
        if type(n) is not int or n < 0:
            n = check_integer("n", n)
        start = self.num_generated
        if start + n > self.max_points:
            raise self._past_the_end(f"n={n} from index {start}")
        if type(workers) is not int or workers != 1:
            workers = check_workers(workers)
        out = np.empty((n, self.d)) if out is None else self._check_out(out, n)
        if start == 0 and n > 0:
            self._check_balance(n)
        self._fill(start, out, workers)
        if self.optimization and out.size:
            rng = revive(self._optimizer_rng)
            out[:] = _scipy.optimize(self, out, rng)
            self._optimizer_rng = snapshot(rng)
        self.num_generated = start + n
        return out

    def points(
        self, start: int, stop: int, *, workers: int = 1, out: Points | None = None
    ) -> Points:
        """Return the points with indices ``start`` to ``stop - 1``.

        The engine does not move, `optimization` is not applied, and many threads may
        call this at once.

        Parameters
        ----------
        start, stop : int
            The range of indices, within ``0..max_points``.
        workers : int, optional
            How many threads; -1 means one for each CPU. It changes no bit.
        out : ndarray, optional
            A C-contiguous float64 array of shape (stop - start, d) to write to.

        Returns
        -------
        ndarray of shape (stop - start, d)
            The points.

        Examples
        --------
        >>> import skqmc
        >>> skqmc.VanDerCorput(base=10, scramble=False).points(123, 125).ravel()
        array([0.321, 0.421])
        """
        start = check_integer("start", start)
        stop = check_integer("stop", stop, start)
        if stop > self.max_points:
            raise self._past_the_end(f"{stop=}")
        workers = check_workers(workers)
        n = stop - start
        out = np.empty((n, self.d)) if out is None else self._check_out(out, n)
        self._fill(start, out, workers)
        return out

    def integers(
        self,
        l_bounds: ArrayLike,
        *,
        u_bounds: ArrayLike | None = None,
        n: int = 1,
        endpoint: bool = False,
        workers: int = 1,
    ) -> NDArray[np.int64]:
        """Draw the next `n` points, as integers between bounds.

        The integers are exactly balanced wherever the points are.

        Parameters
        ----------
        l_bounds : int or array_like of int
            The lowest integers. Without `u_bounds` these are the upper bounds, and
            the lowest integers are 0.
        u_bounds : int or array_like of int, optional
            One above the highest integers.
        n : int, optional
            How many points.
        endpoint : bool, optional
            Whether the upper bounds can be drawn too.
        workers : int, optional
            How many threads; -1 means one for each CPU.

        Returns
        -------
        ndarray of int64, shape (n, d)
            The integers.

        Examples
        --------
        >>> import skqmc
        >>> skqmc.VanDerCorput(base=3, scramble=False).integers(9, n=9).ravel()
        array([0, 3, 6, 1, 4, 7, 2, 5, 8])
        """
        bins = Bins(self.d, l_bounds, u_bounds, endpoint)
        before = self.num_generated, self._optimizer_rng
        try:
            return bins.labels(self.random(n, workers=workers))
        except BaseException:
            self.num_generated, self._optimizer_rng = before
            raise

    def reset(self) -> Self:
        """Go back to index 0, with the same randomization.

        Returns
        -------
        Engine
            This engine.

        Examples
        --------
        >>> import skqmc
        >>> skqmc.Halton(2, rng=0).fast_forward(5).reset().num_generated
        0
        """
        self.rng = self.rng_seed
        self.num_generated = 0
        self._optimizer_rng = self._first_optimizer_rng
        return self

    def fast_forward(self, n: int) -> Self:
        """Skip `n` points, at no cost.

        Parameters
        ----------
        n : int
            How many points to skip.

        Returns
        -------
        Engine
            This engine.

        Examples
        --------
        >>> import skqmc
        >>> skqmc.VanDerCorput(base=10, scramble=False).fast_forward(10**9).random()
        array([[1.e-10]])
        """
        n = check_integer("n", n)
        if self.num_generated + n > self.max_points:
            raise self._past_the_end(f"n={n} from index {self.num_generated}")
        self.num_generated += n
        return self

    def spawn(self, k: int) -> list[Self]:
        """Return `k` independently randomized engines of the same construction.

        They start at index 0, and follow from this engine's seed. Each call gives
        new ones, also after `reset`.

        Parameters
        ----------
        k : int
            How many engines.

        Returns
        -------
        list of Engine
            The new engines.

        Examples
        --------
        >>> import skqmc
        >>> first, second = skqmc.Faure(3, rng=0).spawn(2)
        >>> bool((first.random() != second.random()).all())
        True
        """
        k = check_integer("k", k)
        if not self.scramble:
            raise ValueError(
                "An engine with scramble=False has no independent copies. Build it "
                "with scramble=True to spawn from it."
            )
        seeds = np.random.SeedSequence(self._key, n_children_spawned=self._spawned)
        children = [self._reseeded(seed) for seed in seeds.spawn(k)]
        self._spawned += k
        return children

    def _past_the_end(self, request: str) -> ValueError:
        return ValueError(
            f"{request} goes past the last of this {type(self).__name__}'s "
            f"max_points={self.max_points} points. {self._capacity_remedy()}"
        )

    def _capacity_remedy(self) -> str:
        if self._finite:
            return (
                f"Draw the whole set once (in qmc_quad, pass n_points="
                f"{self.max_points}), and reset() to draw it again."
            )
        return "Ask for fewer (in qmc_quad, lower n_points), or reset() the engine."

    def _check_balance(self, n: int) -> None:
        name = type(self).__name__
        if self._finite and n != self.max_points:
            warn_caller(
                f"This {name} is balanced only as a whole set of {self.max_points} "
                f"points; got n={n}. Draw them all (in qmc_quad, pass n_points="
                f"{self.max_points}).",
                BalanceWarning,
            )
        elif self._wants_power_of_two and n & (n - 1):
            warn_caller(
                f"The balance properties of {name} points require n to be a power of "
                f"2; got n={n}. Draw {1 << n.bit_length()}, for example.",
                BalanceWarning,
            )

    def _check_out(self, out: Any, n: int) -> Points:
        if not isinstance(out, np.ndarray) or out.dtype != np.float64:
            found = getattr(out, "dtype", type(out).__name__)
            raise TypeError(f"out must be a NumPy array of float64; got {found}.")
        if out.shape != (n, self.d):
            raise ValueError(f"out must have shape {(n, self.d)}; got {out.shape}.")
        for flag in ("writeable", "c_contiguous", "aligned"):
            if not getattr(out.flags, flag):
                raise ValueError(
                    f"out must be {flag}, as np.empty({out.shape}) is; got an array "
                    f"that is not."
                )
        return out

    def _fill(self, start: int, out: Points, workers: int) -> None:
        size = out.size
        if size <= _SMALLEST_TASK:
            if size:
                self._source.fill(start, out)
            return
        workers = min(workers, size // _SMALLEST_TASK)
        tasks = workers * -(-size // (workers * _LARGEST_TASK))
        rows = -(-len(out) // tasks)

        def fill_from(row: int) -> None:
            self._source.fill(start + row, out[row : row + rows])

        list(map_threads(fill_from, range(0, len(out), rows), workers))

    def __repr__(self) -> str:
        arguments = self._arguments()
        if self.optimization is None:
            del arguments["optimization"]
        listed = ", ".join(f"{k}={_describe(v)}" for k, v in arguments.items())
        return f"{type(self).__name__}({listed})"

    def __reduce__(self) -> tuple[Any, ...]:
        return pickles.reduce(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Only the generator is changed in place, so all the rest can be shared.
        clone = object.__new__(type(self))
        clone.__dict__.update(self.__dict__, rng=copy.deepcopy(self.rng, memo))
        return clone


def _describe(value: Any) -> str:
    """Return the repr of an option, with long tables left out."""
    if isinstance(value, np.ndarray):
        small = value.size <= 32
        return repr(value.tolist()) if small else f"<array of shape {value.shape}>"
    if isinstance(value, tuple) and (len(value) > 32 or len(repr(value)) > 200):
        return f"<{len(value)} entries>"
    return repr(value)


class Base2Draws(Engine):
    """`random_base2`, for the engines whose base can be 2."""

    def random_base2(self, m: int) -> Points:
        """Draw the next 2^m points, keeping the total a power of two.

        Parameters
        ----------
        m : int
            The base-2 logarithm of the number of points.

        Returns
        -------
        ndarray of shape (2**m, d)
            The points.

        Examples
        --------
        >>> import skqmc
        >>> skqmc.Sobol(3, rng=0).random_base2(4).shape
        (16, 3)
        """
        m = check_integer("m", m, 0, 64)
        if self._size_base != 2:
            raise ValueError(
                f"random_base2 needs base 2; got base {self._size_base}. Use "
                f"random({self._size_base}**m)."
            )
        total = self.num_generated + 2**m
        if total & (total - 1):
            raise ValueError(
                f"The balance properties of {type(self).__name__} points require n to "
                f"be a power of 2; got m={m} after {self.num_generated} points, which "
                f"makes {total}. Use random() to draw them all the same."
            )
        return self.random(2**m)
