"""Quasi-Monte Carlo engines, quality measures and integration for SciPy."""

from importlib.metadata import version as _version

from ._engines import *  # noqa: F403
from ._estimate import *  # noqa: F403
from ._files import *  # noqa: F403
from ._quality import *  # noqa: F403
from ._search import *  # noqa: F403

__version__ = _version("scikit-qmc")
