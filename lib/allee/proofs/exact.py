"""Exact numbers from the floats that a model stores, and numbers for a statement, rounded outwards."""

import math
from decimal import Decimal
from fractions import Fraction

TYPED_DIGITS = 15  # A decimal of at most this many digits is recovered from its float without doubt.
# A fraction of this size and denominator shares its float with no other decimal of up to nine places. Where
# the float is no typed decimal at all, the denominator may reach the square of this.
PLAIN = 1000
MOST_PLACES = 60  # of a decimal that is written out
SIGNIFICANT = 6  # digits of a coefficient


def exact(value: float) -> Fraction:
    """The number that a float stands for: the decimal as typed, or a plain fraction such as 5/28.

    Failing both, it is the shortest decimal that gives this float. A statement lists the numbers taken.

    >>> exact(0.1365), exact(5 / 28)
    (Fraction(273, 2000), Fraction(5, 28))
    """
    value = float(value)
    shortest = Fraction(repr(value))
    typed = float(f"{value:.{TYPED_DIGITS}g}") == value
    plain = shortest.limit_denominator(PLAIN if typed else PLAIN**2)
    return plain if abs(value) < PLAIN and float(plain) == value else shortest


def written(number: Fraction) -> str:
    """The number itself: a decimal if it is one, else a fraction.

    >>> written(Fraction(273, 2000)), written(Fraction(5, 28))
    ('0.1365', '5/28')
    """
    text = repr(float(number)).removesuffix(".0")
    if Fraction(text) == number:
        return text
    places = next((n for n in range(MOST_PLACES) if 10**n % number.denominator == 0), None)
    return str(number) if places is None else _decimal(int(number * 10**places), -places)


def outwards(low: float | Fraction, high: float | Fraction, digits: int = 1) -> str:
    """An interval that holds [low, high], with ends that resolve its width to so many digits.

    >>> outwards(0.19999991, 0.20000009), outwards(1 / 3, 2 / 3, digits=3)
    ('[0.1999999, 0.2000001]', '[0.333, 0.667]')
    """
    low, high = Fraction(low), Fraction(high)
    width = high - low or Fraction(1)
    return _rounded(low, high, _magnitude(width) - digits + 1)


def significant(low: Fraction, high: Fraction) -> str:
    """An interval that holds [low, high], with ends of a few significant digits. They are not both 0.

    >>> significant(Fraction(-2, 3), Fraction(-2, 3))
    '[-0.666667, -0.666666]'
    """
    return _rounded(low, high, _magnitude(min(abs(end) for end in (low, high) if end)) - SIGNIFICANT + 1)


def _magnitude(number: Fraction) -> int:
    return math.floor(math.log10(number.numerator) - math.log10(number.denominator) + 1e-12)


def _rounded(low: Fraction, high: Fraction, power: int) -> str:
    unit = Fraction(10) ** power
    first, last = (_decimal(count, power) for count in (math.floor(low / unit), math.ceil(high / unit)))
    return f"[{first}, {last}]"


def _decimal(count: int, power: int) -> str:
    """count * 10^power, without trailing zeros after the point."""
    while count % 10 == 0 and power < 0:
        count, power = count // 10, power + 1
    number = Decimal(f"{count}e{power}")
    return f"{number:f}" if -7 < number.adjusted() < 16 else f"{number:e}"
