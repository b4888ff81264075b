"""Tables of parameter values, read as spreadsheets save them and written so that text stays text."""

import csv
import io
import os
import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..models.parsing import canonical
from ..support.errors import AlleeWarning, ModelError, suggest
from ..support.text import read_number, read_text

DELIMITERS = ";\t,|"
LINES_ABOVE_HEADER = 50  # how far down a header is sought
LONGEST_LABEL = 40  # letters of a label in a folder's name, for Windows limits the length of a path

_WORKBOOKS = (".xlsx", ".xls", ".ods", ".numbers")
# A column of numbers whose title has one of these words is a label, and no mistyped parameter.
_LABELS = {"student", "name", "id", "group", "team", "label", "no", "nr", "number", "row", "case", "note"}
_TOTALS = ("total", "sum", "mean", "average")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234
_MEANT_AS_NUMBER = re.compile(r"[^\w=@]*\d[\d\W]*([eE]\W?\d+)?")  # dates and percentages too
_SWALLOWED_LINE = re.compile(r"[,;\t|]\s*-?\d.*\n")
_NEGATIVE_NUMBER = re.compile(r"-[\d.]+(e[+-]?\d+)?")


class _Line(NamedTuple):
    number: int
    cells: list[str]


class _Column(NamedTuple):
    name: str
    is_parameter: bool


@dataclass
class Row:
    """One parameter set. `labels` holds the other columns, and `error` why the row cannot be run."""

    line: int
    labels: dict[str, str] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    error: str = ""


def match_name(name: str, valid: Collection[str]) -> str | None:
    """The valid name that is meant. Another case is accepted only where it fits one name alone."""
    name = canonical(name)
    if name in valid:
        return name
    alike = [other for other in valid if other.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def _numeric(text: str) -> bool:
    return bool(_MEANT_AS_NUMBER.fullmatch(text))


def _text(path: Path, encoding: str | None) -> str:
    """A file that is not Unicode does not name its code page, so a guess is announced."""
    if encoding:
        try:
            return path.read_text(encoding)
        except (OSError, LookupError, UnicodeError) as error:
            raise ModelError(f"Cannot read {path} as {encoding}: {error}.") from None
    text = read_text(path)
    data = path.read_bytes()
    guessed = b"\0" not in data and "\ufffd" in data.decode(errors="replace")
    foreign_word = re.search(r"[^\s,;|]*[^\0-\x7f][^\s,;|]*", text)
    if guessed and foreign_word:
        warnings.warn(
            f"{path} is not UTF-8, and was read as Windows-1252: {foreign_word[0]!r}. "
            "If that is garbled, name its code page, as in --encoding cp1251.",
            AlleeWarning,
            stacklevel=3,
        )
    return text


def _lines(text: str, delimiter: str) -> list[_Line]:
    """The lines that are not blank, without the spaces and invisible marks around their cells."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    lines = []
    for raw in reader:
        cells = [cell.strip().strip("\u200b\ufeff") for cell in raw]
        if any(cells):
            lines.append(_Line(reader.line_num, cells))
    return lines


def _header_score(lines: list[_Line], parameters: Collection[str]) -> tuple[int, int]:
    """How many parameters the first line names with a number below, and how many it names at all."""
    named = [i for i, cell in enumerate(lines[0].cells) if match_name(cell, parameters)]
    below = lines[1].cells if len(lines) > 1 else []
    return sum(_numeric(below[i]) for i in named if i < len(below)), len(named)


def _from_header(text: str, parameters: Collection[str]) -> list[_Line]:
    """The lines from the header on, for the delimiter and the header that score best."""
    best, found = (0, 0), []
    for delimiter in DELIMITERS:
        lines = _lines(text, delimiter)
        for i in range(min(len(lines), LINES_ABOVE_HEADER)):
            score = _header_score(lines[i : i + 2], parameters)
            if score > best:
                best, found = score, lines[i:]
    return found


def _column(title: str, place: int, body: list[_Line], parameters: Collection[str]) -> _Column:
    """A column that the user has not declared a label. An unknown column of numbers is a likely typo."""
    if name := match_name(title, parameters):
        return _Column(name, is_parameter=True)
    if title.lower() == "model":
        raise ModelError("a table cannot choose the model. Use -p model NAME, or --label model.")
    has_numbers = any(_numeric(line.cells[place]) for line in body if place < len(line.cells))
    is_index = place == 0 and not title  # as pandas and R write it
    if not has_numbers or is_index or _LABELS & set(re.findall("[a-z]+", title.lower())):
        return _Column(title, is_parameter=False)
    if not title:
        raise ModelError(f"column {place + 1} has numbers but no name.")
    raise ModelError(
        f"unknown parameter {title!r}.{suggest(title, parameters)} The parameters are "
        f"{', '.join(parameters)}. If the column only labels the rows, add --label {title!r}."
    )


def _columns(
    header: _Line, body: list[_Line], parameters: Collection[str], labels: Collection[str]
) -> list[_Column]:
    columns = []
    for place, title in enumerate(header.cells):
        column = _Column(title, is_parameter=False)
        if title not in labels:
            column = _column(title, place, body, parameters)
        if title and column in columns:
            raise ModelError(f"the column {column.name!r} is given twice.")
        columns.append(column)
    return columns


def _decimal_marks(body: list[_Line], columns: list[_Column]) -> set[str]:
    """Which of the point and the comma occur in values where they cannot mark thousands."""
    marks: set[str] = set()
    for line in body:
        for column, cell in zip(columns, line.cells):
            if column.is_parameter and _numeric(cell) and not _THOUSANDS.fullmatch(cell):
                marks |= set(cell) & {".", ","}
    return marks


def _number(text: str, what: str, marks: set[str]) -> float:
    """Read 1,234 or 1.234 by the decimal mark that the rest of the table uses."""
    if _THOUSANDS.fullmatch(text) and "," in marks:
        if "." in text or "." in marks:
            raise ModelError(
                f"{what} is ambiguous: the table has decimal commas, and {text!r} may be thousands."
            )
        text = text.replace(",", ".")
    return read_number(text, what)


def _check_shape(cells: list[str], columns: list[_Column], is_last: bool) -> None:
    """Refuse a line that is not one row of the table."""
    if any("\n" in cell and _SWALLOWED_LINE.search(cell + "\n") for cell in cells):
        raise ModelError("A cell holds several lines of the table: is a closing quote missing?")
    if is_last and cells[0].lower().rstrip(":") in _TOTALS:
        raise ModelError(f"The row {cells[0]!r} sums up the others. Delete it, or rename it to run it.")
    too_few = any(column.name for column in columns[len(cells) :])
    too_many = any(cells[len(columns) :])
    if too_few or too_many:
        raise ModelError(
            f"The row has {len(cells)} cells and the header {len(columns)}. "
            "Between commas, a value that contains a comma needs quotes."
        )


def _row(line: _Line, columns: list[_Column], marks: set[str], is_last: bool) -> Row:
    row, numbers = Row(line.number), {}
    for column, cell in zip(columns, line.cells):
        if column.is_parameter and cell:
            numbers[column.name] = cell
        elif column.name and not column.is_parameter:
            row.labels[column.name] = " ".join(cell.split())
    try:
        _check_shape(line.cells, columns, is_last)
        if not numbers:
            raise ModelError("The row has no parameter value.")
        row.values = {name: _number(text, name, marks) for name, text in numbers.items()}
    except ModelError as error:
        row.error = str(error)
    return row


def read_table(
    path: Path, parameters: Collection[str], labels: Collection[str] = (), encoding: str | None = None
) -> list[Row]:
    """Read one parameter set per row. A blank cell keeps the default; a bad row carries its own error."""
    if path.suffix.lower() in _WORKBOOKS:
        raise ModelError(f"{path} is a workbook. Save the sheet as CSV.")
    try:
        lines = _from_header(_text(path, encoding).lstrip("\ufeff"), parameters)
    except csv.Error as error:
        raise ModelError(f"{path} is not a CSV file: {error}.") from None
    if not lines:
        raise ModelError(f"{path} has no header that names a parameter. They are {', '.join(parameters)}.")
    header, *body = lines
    try:
        columns = _columns(header, body, parameters, labels)
    except ModelError as error:
        raise ModelError(f"In {path}, line {header.number}: {error}") from None
    if not body:
        raise ModelError(f"{path} has no rows below its header.")
    marks = _decimal_marks(body, columns)
    return [_row(line, columns, marks, is_last=line is body[-1]) for line in body]


def as_text(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula."""
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NEGATIVE_NUMBER.fullmatch(text):
        return "'" + text
    return text


def _for_file_system(label: str) -> str:
    """The label; or, where the locale lacks one of its letters, what is left without accents, in ASCII."""
    try:
        os.fsencode(label)
    except UnicodeEncodeError:
        return unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
    return label


def folder_name(index: int, count: int, labels: Iterable[str]) -> str:
    """A unique, harmless folder name for a row, such as 07_Ada_Lovelace. A name goes before a number."""
    label = min(filter(None, labels), key=str.isdigit, default="")
    label = re.sub(r"\W+", "_", _for_file_system(label))[:LONGEST_LABEL].strip("_")
    digits = max(2, len(str(count)))
    return f"{index:0{digits}}_{label}".rstrip("_")
