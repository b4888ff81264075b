import re

import numpy as np
import pytest
import sympy as sp

from allee.compendium.answers import WrongAnswer, self_check

d, K, alpha = sp.symbols("d K alpha", positive=True)


def key_of(answer):
    return re.search('key="(.*)"', self_check("paper 1", answer, "", "", 3))[1]


@pytest.mark.parametrize(
    ("solution", "right", "wrong"),
    [
        (15 / 34, [0.441, "15/34", "0,4412", sp.Rational(15, 34), np.float64(0.4412)], [0.445, -0.441, "x"]),
        (0.4415, [0.4415 - 1e-12, 0.4415 + 1e-12], [0.45]),
        (0.9999999, [1, 1.0000001], [1.1, 0]),
        (1e-17, [0, -1e-15], [1e-3]),
        (d / (1 - d), ["1/(1 - d) - 1", -d / (d - 1)], ["1/(1 - d)", "1.001d/(1 - d)", 0.5]),
        ("saddle-node", ["Saddle node"], ["saddle", 3]),
        ((True, 0.2j), [[np.True_, 0.2j + 1e-15]], [(False, 0.2j), (True, -0.2j)]),
        ("-0.5", [-0.5, "-1/2"], ["0.5", 0.5]),
        ("1 - d", [1 - d, "-d + 1"], ["1 d", "d - 1"]),
        (2, [2.0], [3, float("nan")]),
    ],
)
def test_right_answers_pass_and_wrong_ones_get_the_hint(solution, right, wrong):
    key = key_of(solution)
    for answer in [solution, *right]:
        assert self_check("paper 1", answer, key, "Think.", 3) == "Correct."
    for answer in wrong:
        with pytest.raises(WrongAnswer, match="Hint: Think."):
            self_check("paper 1", answer, key, "Think.", 3)


@pytest.mark.parametrize("answer", [..., None, (..., ...), {"a": ...}])
def test_no_answer_is_no_error(answer):
    assert self_check("paper 1", answer, key_of(1), "", 3) == "Not answered yet."


def test_a_key_does_not_carry_over_to_another_exercise():
    with pytest.raises(WrongAnswer):
        self_check("paper 2", "stable", key_of("stable"), "", 3)


@pytest.mark.parametrize(
    ("solution", "right", "wrong"),
    [
        (
            K * (1 - alpha) ** 2 / 4,
            ["y = K(1-alpha)^2/4", "y* = 0.25 K (1 − α)²", "$K(1-alpha)^2/4$", "K(1-alpha)^2/4 = y"],
            ["y = K(1-alpha)/4", "banana"],
        ),
        (K * alpha**2, ["Kalpha^2", "Kα²", sp.Eq(d, K * alpha**2)], ["(Kalpha)^2"]),
        (0.635, ["x=0.635", "x ≈ 0,635", "x* = 127/200 = 0.635.", "0.635 = x"], ["x=0.735", "0.635 = 0.7"]),
        (
            (31.6, 0.403),
            ["31.6, 0.403", "31.6,0.403", "(31.6, 0.403)", "31,6; 0,403", "31,6, 0,403", "31.6 and 0.403"]
            + ["T = 31.6, x = 0.403", "(T, x) = (31.6, 0.403)", "31.6 0.403", ("T=31.6", 0.403)],
            ["0.403, 31.6", "31.6, 0.5"],
        ),
        ((1 / (1 + d), d, "stable focus"), ["1/(1 + d), d and stable focus"], ["1/(1 + d), d, saddle"]),
        ((1 + d, 2 * (1 - d)), ["(1 + d), 2(1 - d)", "[1 + d; 2 - 2d]"], ["(1 + d), (1 - d)"]),
        (
            sp.tanh(d),
            [
                "K < tanh(d)",
                "tanh d",
                "K<tanh d",
                "tanh(d) > K",
                "0 < K ≤ tanh d",
                "below tanh d",
                sp.Lt(K, sp.tanh(d)),
            ],
            ["K < tanh(2d)", "tanh 2d", "K < d"],
        ),
        (sp.sqrt(K) / d, ["sqrt K/d", "√K / d", "√(K)/d"], ["sqrt d/K"]),
        (0.707, ["beta > 0.707", "x* >= 0,707", "above 0.707", "1/√2"], ["beta > 0.6"]),
        (2, ["two", "Two"], ["three"]),
        (-0.1 + 0.2j, ["-0.1 + 0.2i", "lambda = -0.1+0.2j"], ["-0.1 - 0.2i"]),
    ],
)
def test_answers_as_people_type_them(solution, right, wrong):
    key, names = key_of(solution), ["d", "K", "alpha"]
    for answer in right:
        assert self_check("paper 1", answer, key, "Think.", 3, names) == "Correct.", answer
    for answer in wrong:
        with pytest.raises(WrongAnswer, match="Hint: Think."):
            self_check("paper 1", answer, key, "Think.", 3, names)


@pytest.mark.parametrize(
    ("solution", "answer", "cause"),
    [
        (d / 4, "d/(4", "never closed"),
        (d / 4, r"\frac{d}{4}", "this is LaTeX"),
        (d / 4, "1/4d", "ambiguous"),
        (d / 4, object(), "type object"),
        ((1, 2), 1, "1 part.*asks for 2"),
        ((1, 2), "1, 2, 3", "asks for 2"),
        ((1, 2), (1, "2 +"), "Part 2 .* ends too early"),
        (2, [], "0 part"),
        (d / 4, "1 < K < d/4", "one bound"),
    ],
)
def test_an_unreadable_answer_gets_the_cause_and_not_the_hint(solution, answer, cause):
    with pytest.raises(WrongAnswer, match=f"(?=.*cannot be read).*{cause}") as caught:
        self_check("paper 1", answer, key_of(solution), "Think.", 3)
    assert "Think" not in str(caught.value)


@pytest.mark.parametrize(
    ("label", "answer", "key"),
    [
        ("ma2022 1", K * (1 - alpha) ** 2 / 4, "4347d391"),
        ("ma2022 2", (31.6, 0.403), "c4a4a085-2b31b6eb"),
        ("ma2022 5", 0.635, "30a22582"),
    ],
)
def test_released_keys_still_fit(label, answer, key):
    assert self_check(label, answer, key, "", 3) == "Correct."


def test_an_inequality_must_point_the_way_that_was_asked():
    key = key_of(sp.tanh(d))
    for answer in ["tanh d", "K < tanh d", "tanh d > K", sp.tanh(d) > K]:
        assert self_check("paper 1", answer, key, "Think.", 3, relation="<") == "Correct."
    for answer in ["K > tanh d", "tanh d <= K", "above tanh d", sp.tanh(d) < K]:
        with pytest.raises(WrongAnswer, match="points the wrong way"):
            self_check("paper 1", answer, key, "Think.", 3, relation="<")


def test_a_wrong_word_is_not_told_to_be_a_number():
    key = key_of((0.25, "unstable"))
    assert self_check("paper 1", (0.25, "Unstable"), key, "Think.", 3) == "Correct."
    with pytest.raises(WrongAnswer) as caught:
        self_check("paper 1", (0.25, "stable"), key, "Think.", 3)
    assert str(caught.value) == "Not right yet in part 2 of 2. Hint: Think."
