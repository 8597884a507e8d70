"""Contacts: list, edit, import, export and test."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from router.bulletin import digest
from router.desk import Desk
from router.editing import importing, saving
from router.errors import Refused
from router.files import table
from router.office import Office
from router.people import changes
from router.people.contacts import COLUMNS, FILE, Contact, as_rows, contact_from, doubts_about
from router.pipeline import by_hand
from router.store.database import DatabaseDown
from router.store.notes import RemovedContacts
from router.store.tables import Account
from router.vocabulary import ROLES, URL_CHANNELS
from router.web.access import DESK, CheckedForm, Form, SignedIn, TheOffice, allow
from router.web.pages import page, redirect
from router.words import slug

routes = APIRouter(prefix="/contacts")
_EDITORS = ("group-editor", "admin")
Editor = Annotated[Account, Depends(allow(*_EDITORS))]
Tester = Annotated[Account, Depends(allow("group-editor", *DESK))]
_ROLE_WORDS = {
    "cdem-group": "Group duty manager",
    "territorial-authority": "City or district council",
    "regional-council": "Regional council",
}
_REMEMBERED = 200  # removed contacts
_ROSTER_AHEAD = timedelta(days=90)
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _theirs(desk: Desk, account: Account) -> list[Contact]:
    remit = changes.Remit(account.group)
    return [contact for contact in desk.book.contacts.values() if remit.covers(contact)]


def _base(contacts: Iterable[Contact | None]) -> str:
    """Returns a digest that a form carries back, to show whether these contacts have changed since it was opened."""
    cells = [sorted(contact.cells().items()) for contact in contacts if contact]
    return digest(repr(cells))


def _removed(desk: Desk, account: Account) -> list[Contact]:
    """Returns the removed contacts that this account could bring back, latest first."""
    removed = []
    for cells in desk.notes.read(RemovedContacts).rows:
        with suppress(ValueError):  # its Group or district may have gone since
            removed.append(contact_from(cells, desk.book.atlas, desk.settings.site.country))
    remit = changes.Remit(account.group)
    return [contact for contact in removed if contact.id not in desk.book.contacts and remit.covers(contact)]


def _store(desk: Desk, office: Office, account: Account, contacts: Sequence[Contact]) -> None:
    """Saves these as the whole list of contacts."""
    _remember_those_left_out(desk, contacts)
    text = table.to_csv(as_rows(contacts))
    saving.save(desk, office.site, FILE, text, saving.base_of(desk, FILE), account.name)


def _remember_those_left_out(desk: Desk, contacts: Sequence[Contact]) -> None:
    kept = {contact.id for contact in contacts}
    gone = [contact.cells() for contact in desk.book.contacts.values() if contact.id not in kept]
    if not gone:
        return
    earlier = [row for row in desk.notes.read(RemovedContacts).rows if row["id"] not in desk.book.contacts]
    desk.notes.write(RemovedContacts(rows=[*gone, *earlier][:_REMEMBERED]))


def _editable(desk: Desk, account: Account, contact_id: str) -> Contact | None:
    """Returns the contact if there is one, and refuses if it is outside the account's remit."""
    contact = desk.book.contacts.get(contact_id)
    if contact and not changes.Remit(account.group).covers(contact):
        raise HTTPException(403, "That contact is not your Group's own.")
    return contact


@routes.get("")
def listing(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        theirs = _theirs(desk, account)
        removed = _removed(desk, account)
    return page(
        request,
        "contacts.html",
        title="Contacts",
        shown=theirs,
        editor=account.role in _EDITORS,
        base=_base(theirs),
        urls=URL_CHANNELS,
        removed=removed,
        districts=office.book.atlas.districts.all,
    )


def _form(
    request: Request, cells: dict[str, str], old: Contact | None, problem: str = "", status: int = 200
) -> Response:
    group = request.state.account.group
    remit = changes.Remit(group)
    districts = request.app.state.office.book.atlas.districts.all.values()
    return page(
        request,
        "contact.html",
        status,
        title=old.name if old else "New contact",
        cells=cells,
        old=old,
        base=_base([old]),
        roles={role: _ROLE_WORDS.get(role, role) for role in ROLES if remit.may_appoint(role)},
        districts=[district for district in districts if not group or district.group == group],
        urls=URL_CHANNELS,
        problem=problem,
    )


@routes.get("/edit")
def form_for(request: Request, office: TheOffice, account: Editor, id: str = "") -> Response:
    with office.window() as desk:
        old = _editable(desk, account, id)
    if not old:
        return _form(request, {"group": account.group}, None)
    return _form(request, old.cells() | {"district": ";".join(old.districts)}, old)


@routes.post("/restore")
def restore(office: TheOffice, account: Editor, form: CheckedForm) -> Response:
    with office.desk() as desk:
        matching = [each for each in _removed(desk, account) if each.id == form.text("id")]
        if not matching:
            raise HTTPException(404, "There is no such contact to bring back.")
        contact = matching[0]
        _store(desk, office, account, [*desk.book.contacts.values(), contact])
    return redirect("/contacts", f"{contact.name} is back.")


@routes.post("/edit")
def save(request: Request, office: TheOffice, account: Editor, form: CheckedForm) -> Response:
    """Adds, changes or removes one contact. A refusal shows the form again, with what was typed."""
    cells = _cells_in(form)
    old = None
    try:
        with office.desk() as desk:
            cells["id"] = cells["id"] or _unused_id(desk, cells["name"])
            old = _editable(desk, account, cells["id"])
            if form.text("base") != _base([old]):
                raise _conflict(cells["id"], old)
            if form.text("do") == "remove":
                said = _remove(desk, office, account, cells["id"])
            else:
                contact = _checked_contact(desk, cells, old)
                _add_or_replace(desk, office, account, contact, _urls_to_clear(form, account))
                said = f"Saved {cells['id']}."
    except DatabaseDown:
        raise
    except saving.Conflict as error:
        return _form(request, cells, old, str(error), 409)
    except (Refused, ValueError) as error:
        return _form(request, cells, old, str(error), 400)
    return redirect("/contacts", said)


def _cells_in(form: Form) -> dict[str, str]:
    cells = {column: form.text(column) for column in (*COLUMNS, *URL_CHANNELS)}
    if "has-districts" in form.data:
        cells["district"] = ";".join(form.many("district"))
    return cells


def _unused_id(desk: Desk, name: str) -> str:
    stem = slug(name)[:60]
    if not stem:
        raise Refused("Give their name.")
    taken = {key.lower() for key in desk.book.contacts}
    candidate = stem
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{stem}-{number}"
    return candidate


def _conflict(contact_id: str, saved: Contact | None) -> saving.Conflict:
    saved_as = "removed"
    if saved:
        saved_as = ", ".join(as_rows([saved], urls=False)[1])
    return saving.Conflict(
        f"Somebody has just saved {contact_id} as: {saved_as}. "
        "What you typed is still below. Save again to replace theirs."
    )


def _remove(desk: Desk, office: Office, account: Account, contact_id: str) -> str:
    """Removes a contact, and returns what to say of it."""
    said = f"Removed {contact_id}."
    contact = desk.book.contacts.get(contact_id)
    if contact and _is_rostered(desk, contact):
        said += " Their shifts on the roster are now gaps."
    after = changes.apply(desk.book.contacts, changes.Remit(account.group), [contact_id], [])
    _store(desk, office, account, after)
    return said


def _is_rostered(desk: Desk, contact: Contact) -> bool:
    for group in contact.groups:
        roster = desk.book.roster_of(group)
        if not roster:
            continue
        spells = roster.spells(desk.now, desk.now + _ROSTER_AHEAD)
        if any(spell.contact == contact.id for spell in spells):
            return True
    return False


def _checked_contact(desk: Desk, cells: dict[str, str], old: Contact | None) -> Contact:
    """Returns the contact that was typed, keeping any columns of the old one that the form does not show."""
    extra = dict(old.extra) if old else {}
    contact = contact_from(extra | cells, desk.book.atlas, desk.settings.site.country)
    if doubt := next(doubts_about(contact, cells), None):
        raise Refused(doubt)
    return contact


def _urls_to_clear(form: Form, account: Account) -> set[str]:
    if account.role != "admin":
        return set()
    return set(form.many("clear")) & set(URL_CHANNELS)


def _add_or_replace(desk: Desk, office: Office, account: Account, contact: Contact, cleared: set[str]) -> None:
    after = changes.apply(desk.book.contacts, changes.Remit(account.group), [], [contact])
    after = [_without_channels(each, cleared) if each.id == contact.id else each for each in after]
    _store(desk, office, account, after)


def _without_channels(contact: Contact, channels: set[str]) -> Contact:
    addresses = {channel: address for channel, address in contact.addresses.items() if channel not in channels}
    return replace(contact, addresses=addresses)


@routes.post("/import")
def import_file(request: Request, office: TheOffice, account: Editor, form: CheckedForm) -> Response:
    """Shows what an uploaded file would do, and does it when that page is sent back with the file's text.

    Contacts are added and updated. Those that the file leaves out are removed only if that is asked for.
    """
    name, uploaded = form.upload("file")
    if uploaded:
        text = table.as_text(uploaded, name)
    else:
        name = "the file"
        text = form.raw("text")
    if not text:
        raise Refused("Choose a CSV or xlsx file.")

    transaction = office.window() if uploaded else office.desk()
    with transaction as desk:
        found = importing.read(desk.book, text, name)
        theirs = _theirs(desk, account)
        if form.text("base") != _base(theirs):
            raise saving.Conflict(
                "Somebody has changed the contacts since you opened the page. Reload it, and look first."
            )
        gone = _left_out(theirs, found.contacts) if form.text("replace") else []
        after = changes.apply(desk.book.contacts, changes.Remit(account.group), gone, found.contacts)
        if uploaded:
            return page(
                request,
                "import.html",
                title=f"Import {name}",
                base=_base(theirs),
                lines=importing.account_of(desk, found, after),
                replace=form.text("replace"),
                text=text,
            )
        _store(desk, office, account, after)
    return redirect("/contacts", f"Imported {len(found.contacts)} contacts, and removed {len(gone)}.")


def _left_out(existing: Iterable[Contact], imported: Iterable[Contact]) -> list[str]:
    kept = {contact.id.lower() for contact in imported}
    return [contact.id for contact in existing if contact.id.lower() not in kept]


@routes.get("/export.{kind}")
def export(office: TheOffice, account: SignedIn, kind: str) -> Response:
    if kind not in ("csv", "xlsx"):
        raise HTTPException(404, "Contacts are exported as csv or xlsx.")
    with office.window() as desk:
        rows = as_rows(_theirs(desk, account), urls=False)
    saved_as = {"Content-Disposition": f'attachment; filename="contacts.{kind}"'}
    if kind == "xlsx":
        return Response(table.to_workbook(rows), media_type=_XLSX, headers=saved_as)
    return Response(table.to_csv(rows).encode("utf-8-sig"), media_type="text/csv", headers=saved_as)


@routes.post("/test")
def send_test(office: TheOffice, account: Tester, form: CheckedForm) -> Response:
    with office.desk() as desk:
        contact = _editable(desk, account, form.text("id"))
        if not contact:
            raise HTTPException(404, "There is no such contact.")
        channels = by_hand.send_test(desk, contact, account.name)
    return redirect("/contacts", f"A test is on its way to {contact.name} by {', '.join(channels)}.")
