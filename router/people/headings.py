"""What the columns of a contact list mean, however they are headed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from router.errors import BadFile
from router.files import table
from router.people.addresses import EMAIL
from router.vocabulary import CHATS

_SYNONYMS = {
    "groups": "group",
    "e_mail": "email",
    "email_address": "email",
    "mobile": "sms",
    "cell": "sms",
    "telephone": "phone",
    "voice": "phone",
    "contact_id": "id",
    "telegram_id": "telegram",
}
_NUMBER = re.compile(r"\(?[+0][\d ()-]{7,18}|\d{9,13}")
_NEVER_RUNG = re.compile(r"fax|(^|_)(id|code|date)($|_)")


@dataclass(frozen=True)
class _Likeness:
    """A further column is taken for one that the file lacks, if its heading fits and so does one of its cells."""

    heading: str
    cell: str


_LIKENESSES = {
    "email": _Likeness(heading=r"e_?mail", cell=EMAIL.pattern),
    "sms": _Likeness(heading=r"mobile|cell|sms|(^|_)(txt|text|mob)($|_)", cell=r"\d{3}"),
    "phone": _Likeness(heading=r"^(?!.*(mobile|cell)).*(phone|landline|(^|_)(ddi|tel|ph)($|_))", cell=r"\d{3}"),
    "telegram": _Likeness(heading=r"^telegram_", cell=r"^-?\d|^@"),
    "group": _Likeness(heading=r"^(cdem_)?(region|group)s?(_name)?$", cell="."),
    "name": _Likeness(heading=r"^(full_name|contact_name|contact|person)$", cell="."),
}


@dataclass(frozen=True)
class Sheet:
    """The rows of a contact list, and what its headings were taken to mean."""

    rows: list[table.Row]
    taken_as: dict[str, str]  # by a column's own heading, the one that it stands for

    @property
    def columns(self) -> list[str]:
        return [self.taken_as.get(heading, heading) for heading in _headings(self.rows)]

    def understood(self, row: table.Row) -> dict[str, str]:
        """Returns a row's cells, under the headings that they were taken to have."""
        return {self.taken_as.get(heading, heading): cell for heading, cell in row.cells.items()}

    def strays(self) -> Iterator[tuple[str, str]]:
        """Yields each column of addresses that would pass for a note, and advice on how to head it.

        Nobody in such a column would be told.
        """
        for heading in self.columns:
            if heading in ("id", "name", "email", "sms", "phone", *CHATS) or _NEVER_RUNG.search(heading):
                continue
            cells = [row.cells[heading] for row in self.rows if row.cells.get(heading)]
            if advice := self._heading_for(cells):
                yield heading, advice

    def _heading_for(self, cells: Sequence[str]) -> str:
        """Returns the missing heading that would suit these cells, as advice, or "" if there is none."""
        columns = self.columns
        if "email" not in columns and _mostly(EMAIL, cells):
            return '"email"'
        if not _mostly(_NUMBER, cells):
            return ""
        if "sms" not in columns and "phone" not in columns:
            return '"sms" or "phone"'
        if "sms" not in columns:
            return '"sms"'
        if "phone" not in columns:
            return '"phone", and put each mobile under "sms" too'
        return ""


def read_sheet(text: str, name: str) -> Sheet:
    """Reads the rows of a contact list and works out its headings, or raises BadFile."""
    rows = _rows(text, name)
    sheet = Sheet(rows, _guess_columns(rows))
    if rows and "id" not in sheet.columns and "name" not in sheet.columns:
        raise BadFile(f"{name}: the header has neither an id column nor a name column")
    return sheet


def _headings(rows: list[table.Row]) -> list[str]:
    return list(rows[0].cells) if rows else []


def _mostly(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    fitting = [cell for cell in cells if pattern.fullmatch(cell)]
    return len(fitting) > len(cells) / 2


def _rows(text: str, name: str) -> list[table.Row]:
    with suppress(table.NoHeader):
        return table.read(text, name, ("id", "role"), _SYNONYMS)
    try:
        rows = table.read(text, name, ("role",), _SYNONYMS)
    except table.NoHeader:
        rows = table.read(text, name, ("role",), _SYNONYMS | {"position": "role", "job_title": "role"})
    for row in rows:
        _join_names(row.cells)
    return rows


def _join_names(cells: dict[str, str]) -> None:
    """Replaces a first and a last name with one name, in a row that has none."""
    if "first_name" not in cells or "name" in cells:
        return
    first = cells.pop("first_name")
    last = cells.pop("last_name", "") or cells.pop("surname", "")
    cells["name"] = f"{first} {last}".strip()


def _guess_columns(rows: list[table.Row]) -> dict[str, str]:
    """Returns, by heading, the missing column that each further one stands for."""
    headings = _headings(rows)
    taken_as: dict[str, str] = {}
    for column, likeness in _LIKENESSES.items():
        if column in headings:
            continue
        for heading in headings:
            is_free = heading not in taken_as and heading not in _LIKENESSES
            if is_free and _is_like(likeness, heading, rows):
                taken_as[heading] = column
                break
    return taken_as


def _is_like(likeness: _Likeness, heading: str, rows: list[table.Row]) -> bool:
    if not re.search(likeness.heading, heading):
        return False
    return any(re.search(likeness.cell, row.cells[heading]) for row in rows)
