"""A contact, and how contacts.csv is read and written."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache

from router.errors import BadFile, unknown
from router.files.table import Row
from router.geography.atlas import Atlas
from router.people.addresses import doubt_about, read_address
from router.people.headings import Sheet, read_sheet
from router.vocabulary import CHATS, DESK_ROLES, DUTY_DESK, ROLES, URL_CHANNELS, Patch
from router.words import slug

FILE = "contacts.csv"
COLUMNS = ("id", "name", "role", "group", "email", "sms", "phone", "telegram")
_ADDRESS_COLUMNS = ("email", "sms", "phone", *CHATS)
_OWN_COLUMNS = {"id", "name", "role", "group", *_ADDRESS_COLUMNS}  # any other is kept in `Contact.extra`
_MOST_COMPLAINTS = 30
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
        """Returns a key for the contact's agency. Contacts of one agency answer for each other."""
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
        """Returns the wanted channel if this contact has it. "chat" stands for each chat that they have."""
        candidates = CHATS if wanted == "chat" else (wanted,)
        return [channel for channel in candidates if channel in self.addresses]

    def cells(self) -> dict[str, str]:
        """Returns the contact as a row of contacts.csv."""
        cells = {"id": self.id, "name": self.name, "role": self.role, "group": ";".join(self.groups)}
        for channel, address in self.addresses.items():
            column = "phone" if channel == "voice" else channel
            cells[column] = address
        cells.update(self.extra)
        return cells


@dataclass(frozen=True)
class ContactList:
    contacts: list[Contact]
    # What is most likely wrong. An edit or an import may not add to these, but a stored list that has them still opens.
    doubts: list[str]
    sheet: Sheet


def read_contacts(text: str, atlas: Atlas, country: str, name: str = FILE) -> list[Contact]:
    """Reads a contact list strictly: it raises BadFile for a doubt as well as for a mistake."""
    found = read_list(text, atlas, country, name)
    if found.doubts:
        raise BadFile(*found.doubts[:_MOST_COMPLAINTS])
    return found.contacts


def read_list(text: str, atlas: Atlas, country: str, name: str = FILE, known: Iterable[Contact] = ()) -> ContactList:
    """Reads a contact list, or raises BadFile. With no id column, somebody `known` keeps the id that they have."""
    return _ListReader(read_sheet(text, name), name, atlas, country, known).read()


class _ListReader:
    """Reads every row, so that all that is wrong with a list can be said at once."""

    def __init__(self, sheet: Sheet, name: str, atlas: Atlas, country: str, known: Iterable[Contact]) -> None:
        self._sheet = sheet
        self._name = name
        self._atlas = atlas
        self._country = country
        self._known_ids = {slug(contact.name): contact.id for contact in known}
        self._contacts: dict[str, Contact] = {}  # by id, in lower case
        self._problems: list[str] = []
        self._doubts: list[str] = []

    def read(self) -> ContactList:
        for heading, wanted in self._sheet.strays():
            self._doubts.append(
                f'{self._name}: the column "{heading}" holds addresses that nobody would be told at. Head it {wanted}.'
            )
        for row in self._sheet.rows:
            self._read_row(row)
        if self._problems:
            complaints = self._problems + self._doubts
            raise BadFile(*complaints[:_MOST_COMPLAINTS])
        return ContactList(list(self._contacts.values()), self._doubts, self._sheet)

    def _read_row(self, row: Row) -> None:
        place = f"{self._name}, row {row.number}"
        try:
            contact, cells = self._contact_and_cells(row, place)
            self._add(contact)
        except ValueError as error:
            first_cell = next(iter(row.cells.values()))
            if first_cell.startswith("#"):  # to the first release, the row was a comment
                self._doubts.append(f"{place}: {error}")
            else:
                self._problems.append(f"{place}: {error}")
            return
        for doubt in doubts_about(contact, cells):
            self._doubts.append(f"{place}: {doubt}")

    def _contact_and_cells(self, row: Row, place: str) -> tuple[Contact, dict[str, str]]:
        """Returns a row's contact, and the cells from which it was read."""
        cells = self._sheet.understood(row)
        if "id" not in cells:
            cells["id"] = self._id_for(cells)
        try:
            return contact_from(cells, self._atlas, self._country), cells
        except ValueError as error:
            if not self._sheet.taken_as or "id" not in row.cells:
                raise
            # Read it as the first release did, which guessed at no headings.
            contact = contact_from(row.cells, self._atlas, self._country)
            self._doubts.append(f"{place}: {error}")
            return contact, row.cells

    def _id_for(self, cells: Mapping[str, str]) -> str:
        """Returns an id made from the name. A namesake's has the role and the Group too."""
        name = slug(cells["name"])
        stem = self._known_ids.get(name) or name[:60]
        if stem.lower() not in self._contacts:
            return stem
        post = slug(f"{cells['role']} {cells.get('group', '')}")
        return f"{stem}-{post}"[:80]

    def _add(self, contact: Contact) -> None:
        """Adds a contact. A row that only repeats an earlier one is let pass."""
        earlier = self._contacts.setdefault(contact.id.lower(), contact)
        if earlier != contact:
            raise ValueError(f'the id "{contact.id}" is used by an earlier row')


def doubts_about(contact: Contact, cells: Mapping[str, str]) -> Iterator[str]:
    """Yields what is most likely wrong with a contact, given the cells from which it was read."""
    if contact.role == "cdem-group" and not contact.groups:
        yield f"{contact.id} is a Group's duty manager with no Group. Give it on every row, in no merged cell."
    for column, channel in (("email", "email"), ("sms", "sms"), ("phone", "voice")):
        address = contact.addresses.get(channel)
        if not address:
            continue
        if doubt := doubt_about(column, cells[column], address):
            yield f"{contact.id}'s {column}, read as {address}, {doubt}"


def contact_from(row: Mapping[str, str], atlas: Atlas, country: str) -> Contact:
    """Returns the contact in one row, or raises ValueError."""
    cells = {column: cell for column, cell in row.items() if cell.lower() not in _NOTHING}
    identifier = cells.get("id", "")
    if not re.fullmatch(r"\w[\w .@+'-]{0,79}", identifier):
        raise ValueError(f'the id "{identifier}" must be a short name of letters, digits and hyphens')
    role = slug(cells.get("role", ""))
    if role not in ROLES:
        raise ValueError(_unknown_role(row.get("role", "")))
    groups = _groups(cells.get("group", ""), atlas)
    addresses = _addresses(cells, country)

    extra = {column: cell for column, cell in cells.items() if column not in _OWN_COLUMNS}
    _refuse_misspelt_columns(extra, row)
    coast = tuple(atlas.coast.chosen(extra.get("tsunami_zone", "")))

    districts: tuple[str, ...] = ()
    # A duty manager hears of the whole Group, and the desk of the whole country, wherever they may live.
    if role != "cdem-group" and role not in DESK_ROLES:
        districts = _districts(extra.get("district", ""), groups, atlas)
    if not groups:
        groups = [atlas.districts.all[key].group for key in districts]

    name = cells.get("name", identifier)
    return Contact(identifier, name, role, tuple(dict.fromkeys(groups)), addresses, extra, coast, districts)


def _unknown_role(typed: str) -> str:
    for role, words in _ROLE_WORDS.items():
        if re.search(words, slug(typed)):
            return f'unknown role "{typed}". Did you mean "{role}"?'
    return unknown("role", typed, ROLES)


def _items(cell: str) -> list[str]:
    """Returns the parts of a cell that lists several things."""
    return [part for part in re.split("[;|,]", cell) if part.strip()]


def _groups(typed: str, atlas: Atlas) -> list[str]:
    if slug(typed) in _NATIONAL:
        return []
    return [atlas.group(item) for item in _items(typed)]


def _addresses(cells: Mapping[str, str], country: str) -> dict[str, str]:
    addresses = {}
    for column in _ADDRESS_COLUMNS:
        cell = cells.get(column)
        if not cell:
            continue
        channel = "voice" if column == "phone" else column
        try:
            addresses[channel] = read_address(column, cell, country)
        except ValueError as error:
            if column in URL_CHANNELS:  # the URL is a password, so it is not quoted
                raise ValueError(f"{column} {error}") from None
            raise ValueError(f'{column} "{cell}" {error}') from None
    return addresses


def _districts(typed: str, groups: list[str], atlas: Atlas) -> tuple[str, ...]:
    keys = [atlas.districts.named(item) for item in _items(typed)]
    for key in keys:
        district = atlas.districts.all[key]
        if groups and district.group not in groups:
            raise ValueError(f"{district.name} is in {atlas.title(district.group)}, which is not this contact's Group")
    return tuple(dict.fromkeys(keys))


def _refuse_misspelt_columns(extra: Mapping[str, str], row: Mapping[str, str]) -> None:
    """A misspelt column would pass for a note, and the people in it would never be told."""
    for column, cell in extra.items():
        meant = _column_meant_by(column)
        if meant and meant not in row and cell:
            raise ValueError(f'unknown column "{column}". Did you mean "{meant}"?')


@lru_cache(maxsize=256)
def _column_meant_by(column: str) -> str | None:
    nearest = get_close_matches(column, COLUMNS[3:], n=1, cutoff=0.78)
    return nearest[0] if nearest else None


def as_rows(contacts: Iterable[Contact], *, urls: bool = True) -> list[list[str]]:
    """Returns a table with its header. The URL of a chat webhook is its password, so it can be left out."""
    rows = [contact.cells() for contact in contacts]
    columns: list[str] = list(COLUMNS)
    for row in rows:
        columns += [column for column in row if column not in columns]
    if not urls:
        columns = [column for column in columns if column not in URL_CHANNELS]

    table = [columns]
    for row in rows:
        table.append([row.get(column, "") for column in columns])
    return table
