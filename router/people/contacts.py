"""contacts.csv."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache

from router.errors import BadFile, unknown
from router.geography.atlas import Atlas
from router.people.addresses import doubt_about, read_address
from router.people.headings import Sheet, read_sheet
from router.vocabulary import CHATS, DESK_ROLES, DUTY_DESK, ROLES, URL_CHANNELS, Patch
from router.words import slug

FILE = "contacts.csv"
COLUMNS = ("id", "name", "role", "group", "email", "sms", "phone", "telegram")
_NOTHING = {"", "-", "–", "—", "n/a", "#n/a", "na", "none", "null", "nil"}
_NATIONAL = {"national", "nz", "new-zealand", "nationwide"}
# What people write for a role. It is only ever suggested, since a role carries powers.
_ROLE_WORDS = {
    "duty-backup": r"back-?up|deputy-duty|second-on-call",
    "fire": r"fenz|fire",
    "health": r"te-whatu-ora|dhb|hospital|ambulance|st-john|health",
    "regional-council": r"regional-council",
    "territorial-authority": r"council|^t-?l?a$",
    "cdem-group": r"cdem|group|civil-defence",
    "aerodrome": r"airport",
    "broadcaster": r"radio|media|^tv",
    "lifeline": r"nzta|waka-kotahi|kiwirail|utilit",
}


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


@dataclass(frozen=True)
class ContactList:
    contacts: list[Contact]
    # What is most likely wrong. An edit or an import may not add to these, but a stored list that has them still opens.
    doubts: list[str]
    sheet: Sheet


def read_contacts(text: str, atlas: Atlas, country: str, name: str = FILE) -> list[Contact]:
    found = read_list(text, atlas, country, name)
    if found.doubts:
        raise BadFile(*found.doubts[:30])
    return found.contacts


def read_list(text: str, atlas: Atlas, country: str, name: str = FILE, known: Iterable[Contact] = ()) -> ContactList:
    """With no id column, somebody `known` keeps the id that they have."""
    sheet, contacts, ids = read_sheet(text, name), dict[str, Contact](), {slug(each.name): each.id for each in known}
    problems: list[str] = []
    doubts = [
        f'{name}: the column "{heading}" holds addresses that nobody would be told at. Head it {wanted}.'
        for heading, wanted in sheet.strays()
    ]
    for row in sheet.rows:
        place, cells = f"{name}, row {row.number}", sheet.understood(row)
        if "id" not in cells:
            stem = ids.get(slug(cells["name"])) or slug(cells["name"])[:60]
            cells["id"] = (
                stem
                if stem.lower() not in contacts
                else f"{stem}-{slug(cells['role'] + ' ' + cells.get('group', ''))}"[:80]
            )
        try:
            try:
                contact = contact_from(cells, atlas, country)
            except ValueError as error:
                if not sheet.taken_as or "id" not in row.cells:
                    raise
                contact, cells = contact_from(row.cells, atlas, country), row.cells  # as the first release read it
                doubts.append(f"{place}: {error}")
            if contacts.setdefault(contact.id.lower(), contact) != contact:
                raise ValueError(f'the id "{contact.id}" is used by an earlier row')
        except ValueError as error:
            commented_out = next(iter(row.cells.values())).startswith("#")  # to the first release
            (doubts if commented_out else problems).append(f"{place}: {error}")
        else:
            doubts += (f"{place}: {doubt}" for doubt in doubts_about(contact, cells))
    if problems:
        raise BadFile(*[*problems, *doubts][:30])
    return ContactList(list(contacts.values()), doubts, sheet)


def doubts_about(contact: Contact, cells: Mapping[str, str]) -> Iterator[str]:
    if contact.role == "cdem-group" and not contact.groups:
        yield f"{contact.id} is a Group's duty manager with no Group. Give it on every row, in no merged cell."
    for column, channel in (("email", "email"), ("sms", "sms"), ("phone", "voice")):
        if (address := contact.addresses.get(channel)) and (doubt := doubt_about(column, cells[column], address)):
            yield f"{contact.id}'s {column}, read as {address}, {doubt}"


def _unknown_role(typed: str) -> str:
    meant = next((role for role, words in _ROLE_WORDS.items() if re.search(words, slug(typed))), None)
    return f'unknown role "{typed}". Did you mean "{meant}"?' if meant else unknown("role", typed, ROLES)


def contact_from(row: Mapping[str, str], atlas: Atlas, country: str) -> Contact:
    cells = {key: cell for key, cell in row.items() if cell.lower() not in _NOTHING}
    identifier, role = cells.pop("id", ""), slug(cells.pop("role", ""))
    if not re.fullmatch(r"\w[\w .@+'-]{0,79}", identifier):
        raise ValueError(f'the id "{identifier}" must be a short name of letters, digits and hyphens')
    if role not in ROLES:
        raise ValueError(_unknown_role(row.get("role", "")))
    name = cells.pop("name", identifier)
    typed = cells.pop("group", "")
    groups = [atlas.group(part) for part in re.split("[;|,]", typed) if part.strip() and slug(typed) not in _NATIONAL]
    addresses = {}
    for column in ("email", "sms", "phone", *CHATS):
        if cell := cells.pop(column, ""):
            try:
                addresses["voice" if column == "phone" else column] = read_address(column, cell, country)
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


def as_rows(contacts: Iterable[Contact], *, urls: bool = True) -> list[list[str]]:
    """A table with its header. The URL of a chat webhook is its password, so it can be left out."""
    cells = [contact.cells() for contact in contacts]
    columns = [
        c for c in dict.fromkeys([*COLUMNS, *(k for row in cells for k in row)]) if urls or c not in URL_CHANNELS
    ]
    return [columns, *([row.get(column, "") for column in columns] for row in cells)]
