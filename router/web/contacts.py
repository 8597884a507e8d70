"""Contacts: list, edit, import, export and test."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Annotated, Any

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
from router.store.tables import Account
from router.vocabulary import ROLES, URL_CHANNELS
from router.web.access import DESK, CheckedForm, SignedIn, TheOffice, allow
from router.web.pages import page, redirect
from router.words import slug

routes = APIRouter(prefix="/contacts")
Editor = Annotated[Account, Depends(allow("group-editor", "admin"))]
_ROLE_WORDS = {
    "cdem-group": "Group duty manager",
    "territorial-authority": "City or district council",
    "regional-council": "Regional council",
}
_REMEMBERED = 200
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _theirs(desk: Desk, account: Account) -> list[Contact]:
    return [contact for contact in desk.book.contacts.values() if changes.Remit(account.group).covers(contact)]


def _base(contacts: Iterable[Contact | None]) -> str:
    return digest(repr([sorted(contact.cells().items()) for contact in contacts if contact]))


def _removed(desk: Desk, account: Account) -> list[Contact]:
    """Those that this account could bring back, latest first."""
    found = []
    for cells in desk.recall("removed-contacts").get("rows", []):
        with suppress(ValueError):  # its Group or district may have gone since
            found.append(contact_from(cells, desk.book.atlas, desk.settings.site.country))
    return [c for c in found if c.id not in desk.book.contacts and changes.Remit(account.group).covers(c)]


def _store(desk: Desk, office: Office, account: Account, contacts: Sequence[Contact]) -> None:
    kept = {contact.id for contact in contacts}
    if gone := [contact.cells() for contact in desk.book.contacts.values() if contact.id not in kept]:
        earlier = [
            row for row in desk.recall("removed-contacts").get("rows", []) if row["id"] not in desk.book.contacts
        ]
        desk.remember("removed-contacts", rows=[*gone, *earlier][:_REMEMBERED])
    saving.save(desk, office.site, FILE, table.to_csv(as_rows(contacts)), saving.base_of(desk, FILE), account.name)


def _editable(desk: Desk, account: Account, contact_id: str) -> Contact | None:
    contact = desk.book.contacts.get(contact_id)
    if contact and not changes.Remit(account.group).covers(contact):
        raise HTTPException(403, "That contact is not your Group's own.")
    return contact


@routes.get("")
def listing(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        theirs, removed = _theirs(desk, account), _removed(desk, account)
    editor = account.role in ("group-editor", "admin")
    return page(
        request,
        "contacts.html",
        title="Contacts",
        shown=theirs,
        editor=editor,
        base=_base(theirs),
        urls=URL_CHANNELS,
        removed=removed,
        districts=office.book.atlas.districts.all,
    )


def _form(
    request: Request, cells: dict[str, str], old: Contact | None, problem: str = "", status: int = 200
) -> Response:
    return page(
        request,
        "contact.html",
        status,
        title=old.name if old else "New contact",
        cells=cells,
        old=old,
        base=_base([old]),
        roles={
            role: _ROLE_WORDS.get(role, role)
            for role in ROLES
            if changes.Remit(request.state.account.group).may_appoint(role)
        },
        districts=[
            d
            for d in request.app.state.office.book.atlas.districts.all.values()
            if request.state.account.group in ("", d.group)
        ],
        urls=URL_CHANNELS,
        problem=problem,
    )


@routes.get("/edit")
def form_for(request: Request, office: TheOffice, account: Editor, id: str = "") -> Response:
    with office.window() as desk:
        old = _editable(desk, account, id)
    cells = old.cells() | {"district": ";".join(old.districts)} if old else {"group": account.group}
    return _form(request, cells, old)


def _is_rostered(desk: Desk, contact: Contact) -> bool:
    rosters = filter(None, map(desk.book.roster_of, contact.groups))
    return any(
        s.contact == contact.id for each in rosters for s in each.spells(desk.now, desk.now + timedelta(days=90))
    )


def _unused_id(desk: Desk, name: str) -> str:
    if not slug(name):
        raise Refused("Give their name.")
    taken = {key.lower() for key in desk.book.contacts}
    return next(
        key for n in range(1, len(taken) + 2) if (key := f"{slug(name)[:60]}-{n}".removesuffix("-1")) not in taken
    )


@routes.post("/restore")
def restore(office: TheOffice, account: Editor, form: CheckedForm) -> Response:
    with office.desk() as desk:
        if not (contact := next((each for each in _removed(desk, account) if each.id == form.text("id")), None)):
            raise HTTPException(404, "There is no such contact to bring back.")
        _store(desk, office, account, [*desk.book.contacts.values(), contact])
    return redirect("/contacts", f"{contact.name} is back.")


@routes.post("/edit")
def save(request: Request, office: TheOffice, account: Editor, form: CheckedForm) -> Response:
    cells, old = {column: form.text(column) for column in (*COLUMNS, *URL_CHANNELS)}, None
    if "has-districts" in form.data:
        cells["district"] = ";".join(form.many("district"))
    try:
        with office.desk() as desk:
            cells["id"] = cells["id"] or _unused_id(desk, cells["name"])
            old = _editable(desk, account, cells["id"])
            if form.text("base") != _base([old]):
                raise saving.Conflict(
                    f"Somebody has just saved {cells['id']} as: "
                    f"{', '.join(as_rows([old], urls=False)[1]) if old else 'removed'}. "
                    "What you typed is still below. Save again to replace theirs."
                )
            remit, rostered = changes.Remit(account.group), bool(old and _is_rostered(desk, old))
            if form.text("do") == "remove":
                after = changes.apply(desk.book.contacts, remit, [cells["id"]], [])
            else:
                contact = contact_from(
                    (dict(old.extra) if old else {}) | cells, desk.book.atlas, desk.settings.site.country
                )
                if doubt := next(doubts_about(contact, cells), None):
                    raise Refused(doubt)
                after = changes.apply(desk.book.contacts, remit, [], [contact])
                cleared = set(form.many("clear")) & set(URL_CHANNELS) if account.role == "admin" else set()
                addresses = {
                    c.id: {k: v for k, v in c.addresses.items() if k not in cleared}
                    for c in after
                    if c.id == contact.id
                }
                after = [replace(c, addresses=addresses.get(c.id, c.addresses)) for c in after]
            _store(desk, office, account, after)
    except DatabaseDown:
        raise
    except (Refused, ValueError) as error:
        return _form(request, cells, old, str(error), 409 if isinstance(error, saving.Conflict) else 400)
    if form.text("do") != "remove":
        return redirect("/contacts", f"Saved {cells['id']}.")
    return redirect("/contacts", f"Removed {cells['id']}.{' Their shifts on the roster are now gaps.' * rostered}")


@routes.post("/import")
def import_file(request: Request, office: TheOffice, account: Editor, form: CheckedForm) -> Response:
    """Adds and updates, once what it would do has been seen. Those that it leaves out are removed only if asked."""
    name, data = form.upload("file")
    name, text = (name, table.as_text(data, name)) if data else ("the file", form.raw("text"))
    if not text:
        raise Refused("Choose a CSV or xlsx file.")
    with office.window() if data else office.desk() as desk:
        found, theirs = importing.read(desk.book, text, name), _theirs(desk, account)
        if form.text("base") != _base(theirs):
            raise saving.Conflict(
                "Somebody has changed the contacts since you opened the page. Reload it, and look first."
            )
        kept = {contact.id.lower() for contact in found.contacts}
        gone = [contact.id for contact in theirs if contact.id.lower() not in kept] if form.text("replace") else []
        after = changes.apply(desk.book.contacts, changes.Remit(account.group), gone, found.contacts)
        if data:
            shown: dict[str, Any] = {
                "lines": importing.account_of(desk, found, after),
                "replace": form.text("replace"),
                "text": text,
            }
            return page(request, "import.html", title=f"Import {name}", base=_base(theirs), **shown)
        _store(desk, office, account, after)
    return redirect("/contacts", f"Imported {len(found.contacts)} contacts, and removed {len(gone)}.")


@routes.get("/export.{kind}")
def export(office: TheOffice, account: SignedIn, kind: str) -> Response:
    if kind not in ("csv", "xlsx"):
        raise HTTPException(404, "Contacts are exported as csv or xlsx.")
    with office.window() as desk:
        rows = as_rows(_theirs(desk, account), urls=False)
    content = table.to_workbook(rows) if kind == "xlsx" else table.to_csv(rows).encode("utf-8-sig")
    saved_as = {"Content-Disposition": f'attachment; filename="contacts.{kind}"'}
    return Response(content, media_type=_XLSX if kind == "xlsx" else "text/csv", headers=saved_as)


@routes.post("/test")
def send_test(
    office: TheOffice, account: Annotated[Account, Depends(allow("group-editor", *DESK))], form: CheckedForm
) -> Response:
    with office.desk() as desk:
        if not (contact := _editable(desk, account, form.text("id"))):
            raise HTTPException(404, "There is no such contact.")
        channels = by_hand.send_test(desk, contact, account.name)
    return redirect("/contacts", f"A test is on its way to {contact.name} by {', '.join(channels)}.")
