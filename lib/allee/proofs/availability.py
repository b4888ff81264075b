"""Whether python-flint, which every proof needs, is installed."""

import re
from importlib import import_module

LEAST_FLINT = (0, 9)  # The checker asks a series for its length, which 0.7 cannot tell.
INSTALL = (
    "proofs need python-flint 0.9 or later, the extra `proofs` of allee. Install it with "
    '`pip install --upgrade python-flint`, or with `pip install ".[proofs]"` in the project\'s folder.'
)


def has_flint() -> bool:
    try:
        version = import_module("flint").__version__
    except ImportError:
        return False
    return tuple(map(int, re.findall(r"\d+", version)[:2])) >= LEAST_FLINT
