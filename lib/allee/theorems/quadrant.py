"""That no orbit crosses an axis out of the quadrant."""

from .algebra.logic import Undecided, compare
from .setting import Setting
from .wording import Sentence, say


def require_invariant_quadrant(setting: Setting) -> Sentence:
    """Where the field has a value on an axis, it does not point outwards. Elsewhere an orbit just ends."""
    for turned in setting.both_ways:
        outwards = compare(turned.y, ">=") & compare(turned.f, "<")
        if not turned.never(turned.at(outwards, (0, turned.y))):
            raise Undecided(f"orbits may leave the quadrant across {turned.x} = 0")
    return say("On neither axis does the field point out of the quadrant.")
