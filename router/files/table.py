"""CSV and xlsx tables: reading whatever a spreadsheet saved, and writing what one will not mistake for a formula."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import TYPE_CHECKING

from router import limits
from router.errors import BadFile
from router.files.text import decode
from router.words import clean, one_line, slug

if TYPE_CHECKING:
    from openpyxl import Workbook

_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?[\d.]+")
_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
_HEADINGS = {"role", "start", "from"}  # by which to know the right sheet of a workbook


class NoHeader(BadFile):
    """No line near the top has the required headings."""


@dataclass(frozen=True)
class Row:
    number: int
    cells: dict[str, str]


def as_text(data: bytes, name: str) -> str:
    """Returns the contents of a CSV or xlsx file, as CSV text."""
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, name)
    return decode(data, name)


def read(text: str, name: str, required: Sequence[str], aliases: Mapping[str, str]) -> list[Row]:
    """Returns the rows under the first line that has the required headings, whatever separates the columns."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in islice(reader, 30):
                header = [_column_named(cell, aliases) for cell in cells]
                if set(required) <= set(header):
                    numbered = ((reader.line_num, cells) for cells in reader)
                    return _rows(numbered, header, name, aliases)
        except csv.Error as error:
            raise BadFile(f"{name}, row {reader.line_num}: {error}") from None
    raise NoHeader(f"{name}: no header row with the columns {', '.join(required)} in the first 30 lines")


def _column_named(heading: str, aliases: Mapping[str, str]) -> str:
    key = slug(heading).replace("-", "_")
    return aliases.get(key, key)


def _rows(
    lines: Iterable[tuple[int, list[str]]], header: list[str], name: str, aliases: Mapping[str, str]
) -> list[Row]:
    _check_header(header, name)
    rows: list[Row] = []
    for number, raw in lines:
        if any(_swallows_rows(cell, len(header)) for cell in raw):
            raise BadFile(f"{name}, row {number}: a quotation mark above is never closed, and swallows other rows")
        cells = [_unguard(one_line(clean(cell))) for cell in raw]
        if not _holds_data(cells, header, aliases):
            continue
        if any(cells[len(header) :]):
            raise BadFile(f"{name}, row {number}: more cells than the header has. Put quotes around any with a comma.")
        if len(rows) >= limits.TABLE_ROWS:
            raise BadFile(f"{name}, row {number}: more than {limits.TABLE_ROWS} rows")
        by_column = {column: cell for column, cell in zip_longest(header, cells, fillvalue="") if column}
        rows.append(Row(number, by_column))
    return rows


def _check_header(header: list[str], name: str) -> None:
    if len(header) > limits.TABLE_COLUMNS:
        raise BadFile(f"{name}: more than {limits.TABLE_COLUMNS} columns")
    for column in header:
        if column and header.count(column) > 1:
            raise BadFile(f'{name}: the header has two columns that both mean "{column}"')


def _holds_data(cells: list[str], header: list[str], aliases: Mapping[str, str]) -> bool:
    """Returns False for a blank line, a repeat of the header, or a comment."""
    if not any(cells) or _repeats_header(cells, header, aliases):
        return False
    return not (header[0] and _is_comment(cells[0]))


def _repeats_header(cells: list[str], header: list[str], aliases: Mapping[str, str]) -> bool:
    if _column_named(cells[0], aliases) != header[0]:
        return False
    headings = set(map(slug, cells)) & set(header)
    return len(headings) > 1


def _swallows_rows(cell: str, columns: int) -> bool:
    later_lines = cell.split("\n")[1:]
    return any(_is_a_row(line, columns) for line in later_lines)


def _is_a_row(line: str, columns: int) -> bool:
    """Tells a row of the table from the next line of a postal address."""
    separators = len(re.findall("[,;\t]", line))
    if separators >= columns - 1:
        return True
    has_email_or_phone = re.search(r"@|\d{7}", line) is not None
    return separators >= 3 and has_email_or_phone


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not _FORMULA_ERROR.fullmatch(cell)


def _unguard(cell: str) -> str:
    """Removes what was added to make a spreadsheet take a cell as text."""
    if literal := re.fullmatch(r'="([\d +]*)"', cell):  # how spreadsheets are made to keep a leading zero
        return literal[1]
    if cell.startswith("'") and (_FORMULA.match(cell) or cell[1:2].isdigit()):
        return cell[1:]
    return cell


def _guard(cell: str) -> str:
    """Puts an apostrophe before a cell that a spreadsheet would run as a formula."""
    if _FORMULA.match(cell.lstrip()) and not _PLAIN_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def to_csv(rows: Iterable[Sequence[str]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for row in rows:
        writer.writerow([_guard(cell) for cell in row])
    return out.getvalue()


def to_workbook(rows: Iterable[Sequence[str]]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.worksheets[0]
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, value)
            cell.data_type = "s"  # a string, never a formula
            cell.number_format = "@"  # and it stays text when it is edited
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _from_workbook(data: bytes, name: str) -> str:
    from openpyxl import load_workbook

    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
            raise BadFile(f"{name}: unpacks to more than {limits.UNPACKED_BYTES // 2**20} MB")
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        return to_csv(_likeliest_sheet(book))
    except BadFile:
        raise
    except Exception as error:  # openpyxl raises whatever the damaged part happens to cause
        raise BadFile(f"{name}: not a readable xlsx workbook ({type(error).__name__})") from None


def _likeliest_sheet(book: "Workbook") -> list[list[str]]:
    """Returns the cells of the first sheet that has a header, or else of the first that is not blank."""
    fallback: list[list[str]] = []
    for sheet in book.worksheets[:20]:
        rows = []
        for values in islice(sheet.iter_rows(max_col=limits.TABLE_COLUMNS, values_only=True), limits.TABLE_ROWS + 50):
            rows.append([_cell_text(value) for value in values])
        if any(_is_header(row) for row in rows[:30]):
            return rows
        if not any(any(row) for row in fallback):
            fallback = rows
    return fallback


def _is_header(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and any(slug(cell) in _HEADINGS for cell in filled)


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
