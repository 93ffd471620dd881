"""What an integral is taken against: a box or a distribution, and a proposal."""

from typing import Any

import numpy as np
from scipy import stats

from .normal import to_normal
from .values import Array, check_finite


class Marginal:
    """One SciPy distribution, of either style, for `width` coordinates."""

    def __init__(self, name: str, distribution: Any, width: int) -> None:
        if isinstance(distribution, type) or getattr(distribution, "shapes", None):
            family = getattr(distribution, "__name__", None) or distribution.name
            raise TypeError(
                f"{name} must be a distribution; got the family {family}. Call it with "
                "its parameters."
            )
        self.distribution = distribution
        self.method = "icdf" if hasattr(distribution, "icdf") else "ppf"
        if not hasattr(distribution, self.method):
            raise TypeError(
                f"{name} must be a univariate SciPy distribution such as stats.norm(), "
                f"or a list with one for each coordinate; got {distribution!r}. For "
                "correlated normals, mix independent ones inside f."
            )
        median = getattr(distribution, self.method)(0.5)
        if np.shape(median) not in ((), (1,), (width,)):
            raise ValueError(
                f"{name} must have scalar parameters, or one for each of its {width} "
                f"coordinates; got shape {np.shape(median)}."
            )
        if not np.isfinite(median).all():
            raise ValueError(
                f"{name} must have valid parameters; its median is {median}."
            )
        self.median = np.broadcast_to(median, (width,))
        self.discrete = _is_discrete(distribution, median)
        self.normal_scale = _normal_scale(distribution)

    def quantiles(self, uniform: Array) -> Array:
        if self.normal_scale is None:
            return getattr(self.distribution, self.method)(uniform)
        points = to_normal(uniform)
        if (self.normal_scale != 1).any():
            points *= self.normal_scale
        if self.median.any():
            points += self.median
        return points

    def log_density(self, points: Array) -> Array:
        return getattr(self.distribution, "logpmf" if self.discrete else "logpdf")(
            points
        )


def _is_discrete(distribution: Any, median: Array) -> bool:
    if not (hasattr(distribution, "logpmf") and hasattr(distribution, "logpdf")):
        return hasattr(distribution, "logpmf")
    # The new style has both methods, and an infinite density at each atom.
    return bool(
        np.all(distribution.logpdf(median) == np.inf)
        and np.all(distribution.logpmf(median) > -np.inf)
    )


def _normal_scale(distribution: Any) -> Array | None:
    """Return the standard deviation of a normal distribution; None for any other."""
    if type(getattr(distribution, "dist", distribution)) is type(stats.norm):
        return np.asarray(distribution.std())
    if isinstance(distribution, stats.Normal):
        return np.asarray(distribution.standard_deviation())
    return None


class Distribution:
    """Independent coordinates, each with a SciPy distribution."""

    volume = 1.0

    def __init__(self, name: str, dist: Any, d: int) -> None:
        if not isinstance(dist, list | tuple | np.ndarray):
            self.marginals = [Marginal(name, dist, d)]
        elif len(dist) != d:
            raise ValueError(
                f"{name} must be one distribution, or one for each of the {d} "
                f"coordinates; got {len(dist)}."
            )
        elif all(each is dist[0] for each in dist):
            self.marginals = [Marginal(name, dist[0], d)]
        else:
            self.marginals = [
                Marginal(f"{name}[{j}]", each, 1) for j, each in enumerate(dist)
            ]
        self.inside = np.concatenate([each.median for each in self.marginals])
        self.discrete = np.broadcast_to([each.discrete for each in self.marginals], d)

    def points(self, uniform: Array) -> Array:
        if len(self.marginals) == 1:
            return np.asarray(self.marginals[0].quantiles(uniform), np.float64)
        points = np.empty_like(uniform)
        for j, marginal in enumerate(self.marginals):
            points[:, j] = marginal.quantiles(uniform[:, j])
        return points

    def log_density(self, points: Array) -> Array:
        if len(self.marginals) == 1:
            return self.marginals[0].log_density(points).sum(axis=1)
        columns = zip(self.marginals, points.T, strict=True)
        return np.sum([each.log_density(column) for each, column in columns], axis=0)


class Box:
    """Lebesgue measure on a box, by default the unit cube."""

    def __init__(self, bounds: Any, d: int, *, may_be_infinite: bool) -> None:
        self.is_unit = bounds is None
        self.lower, self.upper = _check_bounds((0, 1) if bounds is None else bounds, d)
        self.discrete = np.zeros(d, bool)
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            self.sides = self.upper - self.lower
            self.volume = float(self.sides.prod())
            nearby = np.clip(0, self.lower + 1, self.upper - 1)
            middle = self.lower + self.sides / 2
        self.inside = np.where(np.isfinite(middle), middle, nearby)
        if not (0 < self.volume < np.inf or (may_be_infinite and self.volume > 0)):
            raise ValueError(
                f"bounds must enclose a volume that a float can hold; got "
                f"{self.volume}. Rescale the variables, or for an infinite range pass "
                "a proposal."
            )

    def points(self, uniform: Array) -> Array:
        return uniform if self.is_unit else uniform * self.sides + self.lower

    def log_density(self, points: Array) -> Array:
        within = ((points >= self.lower) & (points <= self.upper)).all(axis=1)
        return np.where(within, 0.0, -np.inf)


def _check_bounds(bounds: Any, d: int) -> tuple[Array, Array]:
    try:
        lower, upper = (np.asarray(corner) for corner in bounds)
        if np.iscomplexobj(lower) or np.iscomplexobj(upper):
            raise TypeError
        lower, upper = (np.broadcast_to(c, d).astype(float) for c in (lower, upper))
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be (lower, upper), each a number or a vector of length {d}; "
            f"got {bounds!r}."
        ) from None
    if not (lower < upper).all():
        j = np.argmin(lower < upper)
        raise ValueError(
            f"bounds must be (lower, upper) with lower < upper; got {lower[j]} and "
            f"{upper[j]} in coordinate {j}."
        )
    return lower, upper


class Measure:
    """Turns uniform points into the integrand's points and their weights.

    The integral is `scale` times the mean of the weighted values.
    """

    def __init__(self, d: int, bounds: Any, dist: Any, proposal: Any = None) -> None:
        if bounds is not None and dist is not None:
            raise ValueError(
                "bounds and dist cannot both be given. Truncate the distribution, or "
                "make f zero outside the box."
            )
        self.target = (
            Box(bounds, d, may_be_infinite=proposal is not None)
            if dist is None
            else Distribution("dist", dist, d)
        )
        self.proposal = None
        self.scale = self.target.volume
        if proposal is not None:
            self.proposal = Distribution("proposal", proposal, d)
            self.scale = 1.0
            if (differs := self.proposal.discrete != self.target.discrete).any():
                raise ValueError(
                    "proposal must be discrete exactly where dist is; they differ in "
                    f"coordinate {np.argmax(differs)}."
                )

    def __call__(self, uniform: Array) -> tuple[Array, Array | None]:
        """Return the points, and their weights if there is a proposal."""
        if self.proposal is None:
            return self.target.points(uniform), None
        points = self.proposal.points(uniform)
        with np.errstate(all="ignore"):
            log_target = self.target.log_density(points)
            weights = np.exp(log_target - self.proposal.log_density(points))
        # The integrand need not be defined where the target has no mass.
        outside = log_target == -np.inf
        weights[outside] = 0
        points[outside] = self.target.inside
        check_finite("The ratio of dist to proposal", weights, points.view)
        return points, weights
