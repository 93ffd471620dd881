"""Optional dependencies, imported on first use."""

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType

from ._checks import check_flag


def import_extra(module: str, extra: str) -> ModuleType:
    """Import `module`, or name the extra of this package that provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which is not installed. Install "
            f"scikit-qmc with its '{extra}' extra: scikit-qmc[{extra}]."
        ) from error


@contextmanager
def progress_bar(
    progress: bool, total: float | None, label: str
) -> Iterator[Callable[[float], object]]:
    """Yield a function that advances a bar, or does nothing without `progress`."""
    if not check_flag("progress", progress):
        yield lambda done: None
        return
    with import_extra("tqdm.auto", "progress").tqdm(total=total, desc=label) as bar:
        yield bar.update
