"""contacts.csv."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache

import phonenumbers

from router.errors import BadFile, unknown
from router.files import table
from router.geography.atlas import Atlas
from router.redaction import keep_secret
from router.vocabulary import CHATS, DESK_ROLES, DUTY_DESK, ROLES, URL_CHANNELS, Patch
from router.words import slug

FILE = "contacts.csv"
COLUMNS = ("id", "name", "role", "group", "email", "sms", "phone", "telegram")
_HEADINGS = {
    "groups": "group", "e_mail": "email", "email_address": "email", "mobile": "sms", "cell": "sms",
    "telephone": "phone", "voice": "phone", "contact_id": "id", "telegram_id": "telegram",
}  # fmt: skip
_POSTED = ("teams", "slack", "webhook")
_NOTHING = {"", "-", "–", "—", "n/a", "#n/a", "na", "none", "null", "nil"}
_EMAIL = re.compile(r"[A-Za-z0-9.!#$%&'*+/=?^_`{|}~-]{1,64}@[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)*")


@dataclass(frozen=True)
class Contact:
    id: str
    name: str
    role: str
    groups: tuple[str, ...] = ()  # none means national
    addresses: Mapping[str, str] = field(default_factory=dict)  # by channel
    extra: Mapping[str, str] = field(default_factory=dict)  # further columns, which rules can test
    coast: tuple[str, ...] = ()  # its own tsunami zones, where it has fewer than its Group's
    districts: tuple[str, ...] = ()  # likewise

    @property
    def agency(self) -> str:
        """Contacts of one agency answer for each other."""
        if named := self.extra.get("agency"):
            return f"{'+'.join(self.groups)}:agency:{slug(named)}"
        if self.role == "cdem-group" and self.groups:
            return f"group:{'+'.join(self.groups)}"
        return f"contact:{self.id}" if self.id == DUTY_DESK else self.id

    @property
    def patch(self) -> Patch:
        return Patch(self.groups, self.coast, self.districts)

    @property
    def number(self) -> str:
        return self.addresses.get("voice") or self.addresses.get("sms", "")

    def channels(self, wanted: str) -> list[str]:
        """Those that this contact has, with "chat" spelt out."""
        return [channel for channel in (CHATS if wanted == "chat" else (wanted,)) if channel in self.addresses]

    def cells(self) -> dict[str, str]:
        addresses = {"phone" if channel == "voice" else channel: a for channel, a in self.addresses.items()}
        own = {"id": self.id, "name": self.name, "role": self.role, "group": ";".join(self.groups)}
        return {**own, **addresses, **self.extra}


def read_contacts(text: str, atlas: Atlas, country: str, name: str = FILE) -> list[Contact]:
    contacts: dict[str, Contact] = {}
    problems = []
    for row in table.read(text, name, ("id", "role"), _HEADINGS):
        try:
            contact = contact_from(row.cells, atlas, country)
            if contacts.setdefault(contact.id.lower(), contact) != contact:
                raise ValueError(f'the id "{contact.id}" is used by an earlier row')
        except ValueError as error:
            problems.append(f"{name}, row {row.number}: {error}")
    if problems:
        raise BadFile(*problems[:30])
    return list(contacts.values())


def contact_from(row: Mapping[str, str], atlas: Atlas, country: str) -> Contact:
    cells = {key: cell for key, cell in row.items() if cell.lower() not in _NOTHING}
    identifier, role = cells.pop("id", ""), slug(cells.pop("role", ""))
    if not re.fullmatch(r"\w[\w .@+'-]{0,79}", identifier):
        raise ValueError(f'the id "{identifier}" must be a short name of letters, digits and hyphens')
    if role not in ROLES:
        raise ValueError(unknown("role", row.get("role", ""), ROLES))
    name = cells.pop("name", identifier)
    groups = [atlas.group(part) for part in re.split("[;|,]", cells.pop("group", "")) if part.strip()]
    addresses = {}
    for column in ("email", "sms", "phone", *CHATS):
        if cell := cells.pop(column, ""):
            try:
                addresses["voice" if column == "phone" else column] = _address(column, cell, country)
            except ValueError as error:
                shown = "" if column in URL_CHANNELS else f' "{cell}"'
                raise ValueError(f"{column}{shown} {error}") from None
    for column, cell in cells.items():
        # Otherwise the column would pass for a note, and the people in it would never be told.
        if (meant := _misspelling(column)) and meant not in row and cell:
            raise ValueError(f'unknown column "{column}". Did you mean "{meant}"?')
    coast = tuple(atlas.coast.chosen(cells.get("tsunami_zone", "")))
    # A duty manager hears of the whole Group, and the desk of the whole country, wherever they may live.
    districts = () if role in ("cdem-group", *DESK_ROLES) else _districts(cells.get("district", ""), groups, atlas)
    groups = groups or [atlas.districts.all[key].group for key in districts]
    return Contact(identifier, name, role, tuple(dict.fromkeys(groups)), addresses, cells, coast, districts)


def _districts(typed: str, groups: list[str], atlas: Atlas) -> tuple[str, ...]:
    found = tuple(dict.fromkeys(atlas.districts.named(part) for part in re.split("[;|,]", typed) if part.strip()))
    for district in (atlas.districts.all[key] for key in found):
        if groups and district.group not in groups:
            raise ValueError(f"{district.name} is in {atlas.title(district.group)}, which is not this contact's Group")
    return found


@lru_cache(maxsize=256)
def _misspelling(column: str) -> str | None:
    return next(iter(get_close_matches(column, COLUMNS[3:], n=1, cutoff=0.78)), None)


def _address(column: str, cell: str, country: str) -> str:
    # A spreadsheet's 6.4215550123E+10 still has every digit; its 6.42E+10 does not, and is refused below.
    if (number := re.fullmatch(r"(-?\d)\.(\d+)[eE]\+?(\d\d?)", cell)) and len(number[2].rstrip("0")) <= int(
        number[3]
    ) <= len(number[2]):
        cell = number[1] + number[2][: int(number[3])]
    if column in ("sms", "phone"):
        return phone_number(cell, country)
    if column == "email":
        address = re.sub(r"^[^<]*<(.*)>$", r"\1", cell).removeprefix("mailto:")
        if not _EMAIL.fullmatch(address):
            raise ValueError("is not one email address")
        mailbox, _, domain = address.partition("@")
        return f"{mailbox}@{domain.lower()}"
    if column == "telegram":
        chat = re.sub(r"[.,]0{1,2}$", "", cell).replace("\u2212", "-")
        if re.fullmatch(r"-?\d{1,3}([, .]\d{3})+", chat):
            chat = re.sub("[, .]", "", chat)
        if not re.fullmatch(r"-?[0-9]+|@\w+", chat):
            raise ValueError("is not a chat id. The bot tells anyone who writes to it their id.")
        return chat
    if not re.match(r"https?://\S+$" if column in _POSTED else r"\w+://\S+$", cell):
        raise ValueError("is not a URL")
    return keep_secret(cell)


@lru_cache(maxsize=50_000)
def phone_number(typed: str, country: str) -> str:
    """A number in international form, even if a spreadsheet has eaten its zero or its plus."""
    if re.search(r"\d[eE]\+?\d", typed):
        raise ValueError("has lost digits to a spreadsheet. Format the column as text and type it again.")
    text = re.sub(r"[.,]0{1,2}$", "", typed).replace("(0)", "").replace(",", "")
    if re.search("[A-Za-z/;]", text):
        raise ValueError("is not one phone number")
    digits = re.sub(r"\D", "", text)
    readings = [text] if text.lstrip("( ").startswith(("+", "0")) else [digits, f"+{digits}"]
    parsed = []
    for reading in readings:
        try:
            parsed.append(phonenumbers.parse(reading, country))
        except phonenumbers.NumberParseException:
            continue
    home = phonenumbers.country_code_for_region(country)
    valid = [number for number in parsed if phonenumbers.is_valid_number(number)]
    # New ranges reach phones before they reach the library, so a number of the right length is believed.
    possible = [number for number in parsed if phonenumbers.is_possible_number(number)]
    best = [n for n in valid if n.country_code == home] or valid or possible
    numbers = sorted({phonenumbers.format_number(n, phonenumbers.PhoneNumberFormat.E164) for n in best})
    if not valid and f"+{digits}" in numbers and digits.startswith(str(home)):
        return f"+{digits}"
    if len(numbers) > 1:
        raise ValueError(f"could be {' or '.join(numbers)}. Write it with its + or its leading 0.")
    if not numbers:
        raise ValueError("is not a phone number. Write it like 021 555 0123 or +64 21 555 0123.")
    return numbers[0]


def as_rows(contacts: Iterable[Contact], *, urls: bool = True) -> list[list[str]]:
    """A table with its header. The URL of a chat webhook is its password, so it can be left out."""
    cells = [contact.cells() for contact in contacts]
    columns = [
        c for c in dict.fromkeys([*COLUMNS, *(k for row in cells for k in row)]) if urls or c not in URL_CHANNELS
    ]
    return [columns, *([row.get(column, "") for column in columns] for row in cells)]
