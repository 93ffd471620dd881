import csv
import itertools
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

import skqmc
from skqmc._quality import suprema

DATA = Path(__file__).parents[1] / "data"
with open(DATA / "star_discrepancy.csv") as file:
    PUBLISHED = list(csv.DictReader(line for line in file if line[0] != "#"))


def brute_force(points, method):
    """Try every open and every closed box with faces on the points' grid."""
    n = len(points)
    volume, in_open, in_closed = (
        np.ones(1),
        np.ones((1, n), bool),
        np.ones((1, n), bool),
    )
    for x in points.T:
        grid = np.unique([0, *x, 1])
        if method == "star":
            low, high = np.full((len(grid), 1), -1.0), grid[:, None]
        else:
            pairs = np.array(list(itertools.combinations_with_replacement(grid, 2)))
            low, high = pairs[:, :1], pairs[:, 1:]
        volume = np.outer(volume, high - np.maximum(low, 0)).ravel()
        in_open = (in_open[:, None] & (low < x) & (x < high)).reshape(-1, n)
        in_closed = (in_closed[:, None] & (low <= x) & (x <= high)).reshape(-1, n)
    return max(
        (volume - in_open.sum(axis=1) / n).max(),
        (in_closed.sum(axis=1) / n - volume).max(),
    )


def awkward_samples(shapes, repeats, seed):
    rng = np.random.default_rng(seed)
    for n, d in shapes * repeats:
        x = rng.random((n, d))
        yield x
        yield qmc.Halton(d, rng=rng).random(n)
        yield np.round(x * 4) / 4  # Ties, duplicates, zeros and ones.
        yield x ** rng.choice([0.2, 5, 200], d)


def faure_points(n, d):
    base = next(b for b in (2, 3, 5, 7) if b >= d)
    digits = np.arange(n)[:, None] // base ** np.arange(8) % base
    pascal = np.array([[math.comb(c, r) for c in range(8)] for r in range(8)])
    columns = []
    for _ in range(d):
        columns.append(digits @ base ** np.arange(7, -1, -1) / base**8)
        digits = digits @ pascal.T % base
    return np.column_stack(columns)


@pytest.fixture(params=["with local search", "without"])
def local_search(request, monkeypatch):
    """Local search alone solves small cases, and would hide a wrong pruning rule."""
    if request.param == "without":
        monkeypatch.setattr(suprema._Search, "climb", lambda self, work: None)


@pytest.mark.usefixtures("local_search")
class TestExact:
    @pytest.mark.parametrize("row", PUBLISHED, ids=lambda row: "-".join(row.values()))
    def test_published_values(self, row):
        n, d = int(row["n"]), int(row["d"])
        if row["sequence"] == "faure":
            points = faure_points(n, d)
        else:
            engine = {"halton": qmc.Halton, "sobol": qmc.Sobol}[row["sequence"]]
            points = engine(d, scramble=False).random(n)
        star = skqmc.discrepancy(points, method="star")
        assert star == pytest.approx(float(row["star"]), rel=0, abs=1e-15)

    @pytest.mark.parametrize(
        ("method", "shapes"),
        [
            ("star", [(1, 3), (9, 1), (70, 2), (24, 3), (11, 4), (5, 6), (2, 9)]),
            ("extreme", [(1, 2), (9, 1), (16, 2), (6, 3), (3, 4)]),
        ],
    )
    def test_brute_force(self, method, shapes):
        for points in awkward_samples(shapes, 2, seed=1):
            value = skqmc.discrepancy(points, method=method)
            assert value == pytest.approx(brute_force(points, method), rel=0, abs=1e-15)

    def test_search_resumes_where_it_paused(self, monkeypatch):
        monkeypatch.setattr(suprema, "_TASK_WORK", 1)
        monkeypatch.setattr(suprema, "_TASK_LOADS", 1)
        for points in awkward_samples([(20, 3)], 2, seed=2):
            star = skqmc.discrepancy(points, method="star")
            assert star == pytest.approx(brute_force(points, "star"), rel=0, abs=1e-15)

    def test_regular_grid(self):
        points = (np.indices((5,) * 4).reshape(4, -1).T + 0.5) / 5
        star = skqmc.discrepancy(points, method="star")
        assert star == pytest.approx(1 - 0.9**4, rel=1e-15)


def test_open_and_closed_boxes_both_count():
    assert skqmc.discrepancy([[0.9]], method="star") == pytest.approx(0.9, rel=1e-15)
    assert skqmc.discrepancy([[0.1]], method="star") == pytest.approx(0.9, rel=1e-15)
    sobol = qmc.Sobol(2, scramble=False).random(16)
    assert skqmc.discrepancy(sobol, method="star") == 0.171875


def test_few_points_in_very_high_dimension():
    points = np.random.default_rng(0).random((3, 3000))
    assert skqmc.discrepancy(points, method="star") == 1
    assert skqmc.discrepancy(points, method="extreme") == 1


def test_the_discrepancies_are_ordered():
    for points in awkward_samples([(60, 2), (40, 3)], 1, seed=3):
        l2, star, extreme = (
            skqmc.discrepancy(points, method=m) for m in ("L2-star", "star", "extreme")
        )
        assert l2 <= star <= extreme + 1e-15
        assert extreme <= 2 ** points.shape[1] * star


def test_same_bits_for_all_workers_and_instruction_sets(on_each_isa):
    points = qmc.Sobol(5, rng=1).random(256)

    def run(workers=1):
        return (
            skqmc.discrepancy(points, method="star", workers=workers),
            skqmc.star_discrepancy_bounds(points, rng=1, max_work=5e6, workers=workers),
        )

    assert set(on_each_isa(run)) == {run(3)}


class TestBounds:
    @pytest.mark.parametrize("max_work", [0, 1e4, 1e6, 1e7])
    def test_they_hold_at_any_budget(self, max_work):
        for points in awkward_samples([(200, 5), (30, 1)], 1, seed=4):
            star = skqmc.discrepancy(points, method="star")
            lower, upper = skqmc.star_discrepancy_bounds(
                points, rng=0, max_work=max_work
            )
            assert 0 <= lower <= star <= upper <= 1

    def test_they_hold_when_local_search_misses(self, monkeypatch):
        monkeypatch.setattr(suprema._Search, "climb", lambda self, work: None)
        points = qmc.Halton(7, scramble=False).random(50)
        for max_work in 2.0 ** np.arange(10, 24):
            lower, upper = skqmc.star_discrepancy_bounds(points, max_work=max_work)
            assert lower <= 0.28104909994363103 <= upper

    @pytest.mark.parametrize("options", [{}, {"max_work": math.inf}])
    def test_they_meet_when_the_budget_allows(self, options):
        points = qmc.Halton(4, scramble=False).random(100)
        lower, upper = skqmc.star_discrepancy_bounds(points, **options)
        assert lower <= 0.08160479429867187 <= upper < lower + 1e-12

    def test_more_work_tightens_them(self):
        points = qmc.Sobol(10, rng=1).random(1024)[:1000]
        _, loose = skqmc.star_discrepancy_bounds(points, rng=1, max_work=2e7)
        lower, upper = skqmc.star_discrepancy_bounds(points, rng=1, max_work=3e8)
        assert 0.03 < lower < upper < 0.2 < loose < 1


class TestLimits:
    @pytest.mark.parametrize("method", ["star", "extreme"])
    def test_hopeless_job_is_refused(self, method):
        points = np.random.default_rng(0).random((10_000, 50))
        with pytest.raises(ValueError, match=r"star_discrepancy_bounds.*math\.inf"):
            skqmc.discrepancy(points, method=method)

    def test_the_caller_can_insist(self):
        points = qmc.Halton(4, scramble=False).random(100)
        with pytest.raises(ValueError, match="max_work is 100"):
            skqmc.discrepancy(points, method="star", max_work=100)
        star = skqmc.discrepancy(points, method="star", max_work=math.inf)
        assert star == pytest.approx(0.08160479429867187, rel=1e-14)

    def test_a_wrong_estimate_does_not_lift_the_limit(self, monkeypatch):
        monkeypatch.setattr(suprema._Search, "estimate_work", lambda self: 1.0)
        monkeypatch.setattr(suprema, "_TRIAL_WORK", 1e5)
        points = qmc.Sobol(10, rng=1).random(1024)
        with pytest.raises(ValueError, match="max_work is 1e"):
            skqmc.discrepancy(points, method="star", max_work=1e7)

    @pytest.mark.parametrize("option", [{"weights": 1.0}, {"iterative": True}])
    def test_options_of_the_l2_kinds_are_refused(self, option):
        with pytest.raises(ValueError, match=f"{next(iter(option))} does not apply"):
            skqmc.discrepancy([[0.5]], method="star", **option)
