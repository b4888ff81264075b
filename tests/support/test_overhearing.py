import threading
import warnings

import pytest

from allee.support.errors import AlleeWarning
from allee.support.overhearing import overheard


class Foreign(UserWarning):
    pass


def test_ours_are_listed_once_and_told_at_once():
    told = []
    with overheard(tell=told.append) as messages:
        for text in ("first", "second", "first"):
            warnings.warn(text, AlleeWarning, stacklevel=1)
        assert told == ["first", "second"]
    assert messages == told


@pytest.mark.parametrize("category", [Foreign, RuntimeWarning])
def test_other_warnings_are_passed_on_unless_everything_is_wanted(category):
    with pytest.warns(category), overheard() as messages:
        warnings.warn("theirs", category, stacklevel=1)
    assert not messages
    with overheard(everything=True) as outer, overheard() as inner:
        warnings.warn("theirs", category, stacklevel=1)
        warnings.warn("ours", AlleeWarning, stacklevel=1)
    assert (outer, inner) == (["theirs"], ["ours"])


def test_each_thread_hears_only_itself():
    both_inside, heard = threading.Barrier(2), {}

    def listen(name):
        with overheard() as heard[name]:
            both_inside.wait()
            warnings.warn(name, AlleeWarning, stacklevel=1)
            both_inside.wait()

    before = warnings.showwarning
    threads = [threading.Thread(target=listen, args=[name]) for name in "ab"]
    for step in (threading.Thread.start, threading.Thread.join):
        for thread in threads:
            step(thread)
    assert heard == {"a": ["a"], "b": ["b"]} and warnings.showwarning is before
