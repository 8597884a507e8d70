"""CSV and xlsx tables: reading whatever a spreadsheet saved, and writing what one will not mistake for a formula."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from router import limits
from router.errors import BadFile
from router.files.text import decode
from router.words import clean, one_line, slug

_FORMULA = re.compile(r"'*[=+\-@]")
_PLAIN_NUMBER = re.compile(r"[+-]?[\d.]+")


_FORMULA_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
_HEADINGS = {"role", "start", "from"}  # by which to know the right sheet of a workbook


class NoHeader(BadFile):
    pass


@dataclass(frozen=True)
class Row:
    number: int
    cells: dict[str, str]


def as_text(data: bytes, name: str) -> str:
    """The contents of a CSV or xlsx file, as CSV text."""
    return _from_workbook(data, name) if data.startswith(b"PK\x03\x04") else decode(data, name)


def read(text: str, name: str, required: Sequence[str], aliases: Mapping[str, str]) -> list[Row]:
    """The rows under the first line that has the required headings, whatever separates the columns."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in islice(reader, 30):
                keys = (slug(cell).replace("-", "_") for cell in cells)
                header = [aliases.get(key, key) for key in keys]
                if set(required) <= set(header):
                    numbered = ((reader.line_num, cells) for cells in reader)
                    return _rows(numbered, header, name, aliases)
        except csv.Error as error:
            raise BadFile(f"{name}, row {reader.line_num}: {error}") from None
    raise NoHeader(f"{name}: no header row with the columns {', '.join(required)} in the first 30 lines")


def _rows(
    lines: Iterable[tuple[int, list[str]]], header: list[str], name: str, aliases: Mapping[str, str]
) -> list[Row]:
    if len(header) > limits.TABLE_COLUMNS:
        raise BadFile(f"{name}: more than {limits.TABLE_COLUMNS} columns")
    if twice := next((key for key in header if key and header.count(key) > 1), None):
        raise BadFile(f'{name}: the header has two columns that both mean "{twice}"')
    rows: list[Row] = []
    for number, raw in lines:
        if any(_is_a_row(line, len(header)) for cell in raw for line in cell.split("\n")[1:]):
            raise BadFile(f"{name}, row {number}: a quotation mark above is never closed, and swallows other rows")
        cells = [_unguard(one_line(clean(cell))) for cell in raw]
        first = slug(cells[0]).replace("-", "_") if cells else ""
        repeats_header = aliases.get(first, first) == header[0] and len(set(map(slug, cells)) & set(header)) > 1
        if not any(cells) or repeats_header or (header[0] and _is_comment(cells[0])):
            continue
        if any(cells[len(header) :]):
            raise BadFile(f"{name}, row {number}: more cells than the header has. Put quotes around any with a comma.")
        if len(rows) >= limits.TABLE_ROWS:
            raise BadFile(f"{name}, row {number}: more than {limits.TABLE_ROWS} rows")
        cells += [""] * (len(header) - len(cells))
        rows.append(Row(number, {key: cell for key, cell in zip(header, cells, strict=False) if key}))
    return rows


def _is_a_row(line: str, columns: int) -> bool:
    """As opposed to the next line of a postal address."""
    separators = len(re.findall("[,;\t]", line))
    return separators >= columns - 1 or (separators >= 3 and bool(re.search(r"@|\d{7}", line)))


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not _FORMULA_ERROR.fullmatch(cell)


def _unguard(cell: str) -> str:
    if literal := re.fullmatch(r'="([\d +]*)"', cell):  # how spreadsheets are made to keep a leading zero
        return literal[1]
    return cell[1:] if cell.startswith("'") and (_FORMULA.match(cell) or cell[1:2].isdigit()) else cell


def _guard(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell.lstrip()) and not _PLAIN_NUMBER.fullmatch(cell) else cell


def to_csv(rows: Iterable[Sequence[str]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows([_guard(cell) for cell in row] for row in rows)
    return out.getvalue()


def to_workbook(rows: Iterable[Sequence[str]]) -> bytes:
    from openpyxl import Workbook

    book = Workbook()
    sheet = book.worksheets[0]
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, value)
            cell.data_type, cell.number_format = "s", "@"
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _from_workbook(data: bytes, name: str) -> str:
    from openpyxl import load_workbook

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limits.UNPACKED_BYTES:
            raise BadFile(f"{name}: unpacks to more than {limits.UNPACKED_BYTES // 2**20} MB")
        book, lines = load_workbook(io.BytesIO(data), read_only=True, data_only=True), list[list[str]]()
        for sheet in book.worksheets[:20]:
            rows = sheet.iter_rows(max_col=limits.TABLE_COLUMNS, values_only=True)
            cells = [[_cell_text(value) for value in row] for row in islice(rows, limits.TABLE_ROWS + 50)]
            if any(_HEADINGS & set(map(slug, row)) and sum(map(bool, row)) > 1 for row in cells[:30]):
                return to_csv(cells)
            lines = lines if any(map(any, lines)) else cells
    except BadFile:
        raise
    except Exception as error:  # openpyxl raises whatever the damaged part happens to cause
        raise BadFile(f"{name}: not a readable xlsx workbook ({type(error).__name__})") from None
    return to_csv(lines)


def _cell_text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
