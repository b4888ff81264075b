"""Files and numbers as people save and type them."""

import codecs
import math
import os
import re
import warnings
from pathlib import Path
from typing import Any

from .errors import AlleeWarning, ModelError

MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d", "-"))

_MARKS = [  # UTF-32 comes first because its mark starts with that of UTF-16.
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
]
_DECIMAL = r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")


def _encodings(data: bytes) -> list[str]:
    """The encodings to try, in order."""
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return [encoding]
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return ["utf-16-le" if odd > even else "utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]


def decode(data: bytes, source: str = "The file") -> str:
    """Decode UTF-8, UTF-16 or UTF-32, marked or not, else Windows-1252; every line ends in a newline.

    Nothing in a file tells Windows-1252 from another code page, so that reading comes with a warning.
    """
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
            if not encoding.startswith("utf"):
                _warn_of_guess(text, source)
            return text
    raise ModelError(f"{source} is not a text file, or is damaged. Save it as plain text in UTF-8.")


def _warn_of_guess(text: str, source: str) -> None:
    number, line = next((n, line) for n, line in enumerate(text.split("\n"), 1) if not line.isascii())
    warnings.warn(
        f"{source} is not in UTF-8, so its encoding was guessed to be Windows-1252. Line {number} reads "
        f"{line.strip()[:80]!r}. If that is garbled, save the file as UTF-8.",
        AlleeWarning,
        stacklevel=4,
    )


def read_text(path: str | os.PathLike[str]) -> str:
    """Read a text file with `decode`."""
    try:
        return decode(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}.") from None


def read_number(value: Any, what: str = "The value") -> float:
    """Return a finite float from a real number or from text such as `1/3`, `1e-3` or `0,43`.

    A comma in text is a decimal comma. `1,000` could as well be a thousand, and is refused.
    """
    try:
        if isinstance(value, str):
            number = _from_text(value, what)
        elif isinstance(value, bool | bytes) or getattr(value, "imag", False):
            raise TypeError
        else:
            number = float(value)
    except (OverflowError, ZeroDivisionError):
        number = math.inf
    except TypeError:
        raise ModelError(f"{what} must be a real number, not {value!r}.") from None
    if not math.isfinite(number):
        raise ModelError(f"{what} must be finite, not {value!r}.")
    return number


def _from_text(text: str, what: str) -> float:
    match = _NUMBER.fullmatch(text.translate(MINUS_SIGNS).strip()) if len(text) < 400 else None
    if not match:
        raise ModelError(f"{what} must be a finite number such as 0.43, 1e-3 or 1/3, not {text!r}.")
    parts = [match[1], match[2] or "1"]
    for part in parts:
        if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", part):
            readings = f"{part.replace(',', '.')} or {part.replace(',', '')}"
            raise ModelError(f"{what} is ambiguous: for {part!r} write {readings}.")
    numerator, denominator = (float(part.replace(",", ".")) for part in parts)
    return numerator / denominator
