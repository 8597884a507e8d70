"""What the columns of a contact list mean, however they are headed."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from router.errors import BadFile
from router.files import table
from router.people.addresses import EMAIL
from router.vocabulary import CHATS

_SAME = {
    "groups": "group", "e_mail": "email", "email_address": "email", "mobile": "sms", "cell": "sms",
    "telephone": "phone", "voice": "phone", "contact_id": "id", "telegram_id": "telegram",
}  # fmt: skip
_NUMBER = re.compile(r"\(?[+0][\d ()-]{7,18}|\d{9,13}")
# A further column is taken for one that the file lacks, if its heading fits and so does one of its cells.
_LIKE = {
    "email": (r"e_?mail", EMAIL),
    "sms": (r"mobile|cell|sms|(^|_)(txt|text|mob)($|_)", re.compile(r"\d{3}")),
    "phone": (r"^(?!.*(mobile|cell)).*(phone|landline|(^|_)(ddi|tel|ph)($|_))", re.compile(r"\d{3}")),
    "telegram": (r"^telegram_", re.compile(r"^-?\d|^@")),
    "group": (r"^(cdem_)?(region|group)s?(_name)?$", re.compile(".")),
    "name": (r"^(full_name|contact_name|contact|person)$", re.compile(".")),
}
_NEVER_RUNG = re.compile(r"fax|(^|_)(id|code|date)($|_)")


@dataclass(frozen=True)
class Sheet:
    rows: list[table.Row]
    taken_as: dict[str, str]  # by a column's own heading, the one that it stands for

    @property
    def columns(self) -> list[str]:
        return [self.taken_as.get(heading, heading) for heading in (self.rows[0].cells if self.rows else ())]

    def understood(self, row: table.Row) -> dict[str, str]:
        return {self.taken_as.get(heading, heading): cell for heading, cell in row.cells.items()}

    def strays(self) -> Iterator[tuple[str, str]]:
        """Each column of addresses that would pass for a note, so that nobody in it was told; and its right heading."""
        for heading in self.columns:
            cells = [cell for row in self.rows if (cell := row.cells.get(heading))]
            if heading in ("id", "name", "email", "sms", "phone", *CHATS) or _NEVER_RUNG.search(heading):
                continue
            if "email" not in self.columns and _mostly(EMAIL, cells):
                yield heading, '"email"'
            elif _mostly(_NUMBER, cells) and (lacking := [c for c in ("sms", "phone") if c not in self.columns]):
                advice = " or ".join(f'"{column}"' for column in lacking)
                yield heading, advice if "sms" in lacking else f'{advice}, and put each mobile under "sms" too'


def _mostly(pattern: re.Pattern[str], cells: Sequence[str]) -> bool:
    return 2 * sum(bool(pattern.fullmatch(cell)) for cell in cells) > len(cells)


def _rows(text: str, name: str) -> list[table.Row]:
    with suppress(table.NoHeader):
        return table.read(text, name, ("id", "role"), _SAME)
    try:
        rows = table.read(text, name, ("role",), _SAME)
    except table.NoHeader:
        rows = table.read(text, name, ("role",), _SAME | {"position": "role", "job_title": "role"})
    for cells in (row.cells for row in rows if "first_name" in row.cells and "name" not in row.cells):
        cells["name"] = f"{cells.pop('first_name')} {cells.pop('last_name', '') or cells.pop('surname', '')}".strip()
    return rows


def read_sheet(text: str, name: str) -> Sheet:
    rows = _rows(text, name)
    headings, taken = list(rows[0].cells) if rows else [], dict[str, str]()
    for column, (words, content) in _LIKE.items():
        like = (each for each in headings if each not in (*taken, *_LIKE) and re.search(words, each))
        fitting = (each for each in like if any(content.search(row.cells[each]) for row in rows))
        if column not in headings and (heading := next(fitting, None)):
            taken[heading] = column
    sheet = Sheet(rows, taken)
    if rows and not {"id", "name"} & set(sheet.columns):
        raise BadFile(f"{name}: the header has neither an id column nor a name column")
    return sheet
