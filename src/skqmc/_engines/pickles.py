"""What a pickled engine holds: its arguments, its seed and its position.

Stored pickles name `restore` by its module and name, so neither may change.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .seeds import revive, snapshot

if TYPE_CHECKING:
    from .base import Engine

FORMAT = 1


@dataclass(frozen=True)
class SavedSeed:
    """Passed as ``seed``, gives an engine this snapshot of a generator, and key."""

    rng: dict[str, Any]
    key: int


def reduce(engine: "Engine") -> tuple[Any, ...]:
    """Return the value of ``engine.__reduce__()``."""
    kind = type(engine)
    state = {
        "format": FORMAT,
        "arguments": engine._arguments(),
        "key": engine._key,
        "first_rng": engine._first_rng,
        "rng": snapshot(engine.rng),
        "optimizer_rng": engine._optimizer_rng,
        "position": engine.num_generated,
        "spawned": engine._spawned,
    }
    # Our own classes go by their public names, so that they can move between files.
    ours = getattr(import_module("skqmc"), kind.__name__, None) is kind
    return restore, (kind.__name__ if ours else kind, state)


def restore(kind: Any, state: dict[str, Any]) -> "Engine":
    """Rebuild an engine from the state that `reduce` wrote."""
    if state["format"] > FORMAT:
        raise ValueError(
            f"This engine was pickled in format {state['format']}, and this version "
            f"of scikit-qmc reads formats up to {FORMAT}. Upgrade scikit-qmc."
        )
    if isinstance(kind, str):
        kind = getattr(import_module("skqmc"), kind)
    seed = SavedSeed(state["first_rng"], state["key"])
    engine = kind(**state["arguments"], seed=seed)
    engine.rng = revive(state["rng"])
    engine._optimizer_rng = state["optimizer_rng"]
    engine.num_generated = state["position"]
    engine._spawned = state["spawned"]
    return engine
