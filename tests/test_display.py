from dataclasses import dataclass

import numpy as np

from allee.display import Results, Shown, cell


@dataclass(repr=False)
class Item(Shown):
    name: str

    def row(self):
        return {"name": self.name, "state": np.array([1 / 3, -1e-17])}


def test_cells_hide_rounding_noise():
    assert cell(np.array([1e-16 - 2j, 3 + 1e-18j])) == "(0 - 2i, 3)"
    assert cell({"a": np.True_, "b": -0.0}) == "a = yes, b = 0"
    assert cell(1e-75, noise=0) == "1e-75"


def test_results_show_as_one_table():
    results = Results([Item("a<b"), Item("longer")])
    assert repr(results) == "name    state\na<b     (0.333333, 0)\nlonger  (0.333333, 0)"
    assert "a&lt;b" in results._repr_html_() and "a&lt;b" in results[0]._repr_html_()
    assert repr(Results()) == "(none)"
