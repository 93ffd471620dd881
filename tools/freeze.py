"""Record digests and pickles for the engines in tests/catalog.py that have none yet.

Run ``PYTHONPATH=tests python tools/freeze.py``. What is recorded is never replaced.
"""

import json
import pickle

from catalog import CASES, EVERY_FORM
from frozen import DIGESTS, FOLDER, digest, next_draws, used_engine

from skqmc._engines.pickles import FORMAT

FOLDER.mkdir(exist_ok=True)
digests = json.loads(DIGESTS.read_text()) if DIGESTS.exists() else {}
for case, scramble in EVERY_FORM:
    digests.setdefault(f"{case} {scramble}", digest(case, scramble))
for case in CASES:
    path = FOLDER / f"{case}.format{FORMAT}.pickle"
    if not path.exists():
        engine = used_engine(case)
        path.write_bytes(pickle.dumps(engine, protocol=4))
        digests[path.name] = next_draws(engine)
DIGESTS.write_text(json.dumps(digests, indent=0, sort_keys=True) + "\n")
