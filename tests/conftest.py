import os
import warnings

import documents
import pytest

os.environ.pop("ALLEE_OUT", None)


@pytest.fixture(autouse=True)
def others_deprecations():
    """A test that makes warnings errors means ours, and not what a newer mpmath says to SymPy."""
    warnings.filterwarnings("ignore", category=DeprecationWarning, module=r"(mpmath|sympy)\b")


@pytest.fixture
def example(tmp_path, monkeypatch):
    """The current folder is a working copy that holds the small paper of docs/adding-a-paper.md."""
    documents.write_files(documents.ROOT / "docs/adding-a-paper.md", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def pytest_collection_modifyitems(items):
    """Start the long tests first, so that parallel workers finish together."""
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)
