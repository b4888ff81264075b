import pytest

from allee.compendium.typesetting import typeset


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2(b + a) - 1", "$2 (b + a) - 1$"),  # as printed: not multiplied out, nor sorted
        ("B/A*Y3(D - Y3)", r"$\frac{B}{A} Y_{3} (D - Y_{3})$"),
        ("a*b/c/d*2", r"$\frac{a b}{c d} \cdot 2$"),
        ("(a + b)/(c - d)^2", r"$\frac{a + b}{(c - d)^{2}}$"),
        ("-x**-2*-y", "$- x^{- 2} (- y)$"),
        ("2^(a + 1)*3", r"$2^{a + 1} \cdot 3$"),
        ("tanh(Y)^2 + sqrt(1 - E)", r"$\tanh(Y)^{2} + \sqrt{1 - E}$"),
        ("xs^2*Bbar*eps1*λ", r"${x^*}^{2} \bar{B} \varepsilon_{1} \lambda$"),
        ("{1 ± q}, E0, saddle-node", r"$\lbrace 1 \pm q\rbrace$, $E_{0}$, saddle-node"),
        ("1e-3*h < 15/34", r"$1\times 10^{-3} h \lt \frac{15}{34}$"),
        ("(0.6, 0.208), -0.1 ± 2e-3i", "(0.6, 0.208), -0.1 ± 2e-3i"),
        ("it is", "it is"),
        ("a*b | c <d", r"a\*b \| c &lt;d"),
        ("stable for $a<b$, $5 or $6", r"stable for $a\lt b$, \$5 or \$6"),
        ("(a + b", "(a + b"),
        ("", ""),
    ],
)
def test_formulas_are_typeset_as_written_and_words_are_left(text, expected):
    assert typeset(text, {"xs": "x^*"}) == expected
