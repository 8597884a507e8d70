"""A roster as a calendar, with its swaps: a Group's, or the national one."""

from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, HTTPException, Query, Request, Response

from router.bulletin import digest
from router.desk import Desk
from router.editing import rostering, saving
from router.errors import Refused
from router.people.roster import ADDRESS, KINDS, SWAPS, Roster, candidates, file_of
from router.people.shifts import Shift, Weight
from router.store.database import DatabaseDown
from router.store.notes import CalendarFetch
from router.store.tables import Account
from router.web.access import DESK, CheckedForm, Form, SignedIn, TheOffice
from router.web.pages import page, redirect

routes = APIRouter(prefix="/rosters")
_WEEKS = 5
_MARGIN = timedelta(days=14)  # either side of the calendar, so that the spells at its edges are whole
_MOST_TURNS = 12


def _group(desk: Desk, name: str) -> str:
    """Returns the Group that a roster's address names, which is empty for the national roster."""
    if name == "national":
        return ""
    if name not in desk.book.atlas.names:
        raise HTTPException(404, "There is no such roster.")
    return name


def _may_edit(account: Account, group: str) -> bool:
    if not group:
        return account.role in DESK
    if account.role == "group-editor":
        return account.group == group
    return account.role == "admin"


def _base(desk: Desk, group: str) -> str:
    """Returns a digest that a form carries back, to show whether the roster has changed since it was opened."""
    texts = [desk.book.files.get(file_of(group, kind)) for kind in KINDS]
    return digest(repr(texts))


def _days(desk: Desk, roster: Roster, ahead: int) -> dict[date, list[Shift]]:
    """Returns each day's spells, whole, so that one can be offered for a swap. `ahead` is in weeks."""
    zone = desk.settings.site.zone
    today = desk.now.astimezone(zone).date()
    monday = today - timedelta(days=today.weekday()) + timedelta(weeks=ahead)
    midnights = [datetime.combine(monday + timedelta(days=n), time(), zone) for n in range(7 * _WEEKS + 1)]
    spells = roster.spells(midnights[0] - _MARGIN, midnights[-1] + _MARGIN)

    days = {}
    for start, end in pairwise(midnights):
        days[start.date()] = [spell for spell in spells if spell.start < end and spell.end > start]
    return days


def _page(
    request: Request, desk: Desk, name: str, typed: dict[str, list[str]], problem: str = "", ahead: int = 0
) -> Response:
    group = _group(desk, name)
    roster = desk.book.roster_of(group)
    address = desk.book.files.get(file_of(group, ADDRESS))
    if group:
        title = f"{desk.book.atlas.title(group)}'s roster"
        on_duty = desk.directory.holding("cdem-group", [group])
    else:
        title = "The national roster"
        on_duty = desk.directory.duty_officers
    return page(
        request,
        "roster.html",
        400 if problem else 200,
        title=title,
        group=group,
        editable=_may_edit(request.state.account, group),
        base=_base(desk, group),
        typed=typed,
        problem=problem,
        ahead=ahead,
        on_duty=on_duty,
        people=[(contact.id, contact.name) for contact in candidates(desk.book.contacts.values(), group)],
        days=_days(desk, roster, ahead) if roster else {},
        swaps=[swap for swap in rostering.written(desk, group, SWAPS) if swap.end > desk.now],
        strangers=roster.strangers(desk.now)[:5] if roster else [],
        host=address and urlsplit(address.strip()).hostname,
        fetched=desk.notes.read(CalendarFetch, group),
        SWAP=Weight.SWAP,
        local=lambda at: at.astimezone(desk.settings.site.zone),
    )


@routes.get("/{name}")
def show(
    request: Request, office: TheOffice, account: SignedIn, name: str, ahead: Annotated[int, Query(ge=-520, le=520)] = 0
) -> Response:
    chosen = {key: [request.query_params[key]] for key in ("swap_start", "swap_end") if key in request.query_params}
    with office.window() as desk:
        return _page(request, desk, name, chosen, ahead=ahead)


def _moment(desk: Desk, form: Form, field: str) -> datetime:
    try:
        moment = datetime.strptime(form.text(field), "%Y-%m-%dT%H:%M").replace(tzinfo=desk.settings.site.zone)
    except ValueError:
        raise Refused("Give each date with its time.") from None
    if abs(moment.year - desk.now.year) > 5:
        raise Refused(f"The year {moment.year} cannot be meant.")
    return moment


def _rotation(desk: Desk, group: str, form: Form) -> saving.Edits:
    turns = [form.text(f"turn-{turn}") for turn in range(1, _MOST_TURNS + 1)]
    people = [who for who in turns if who]
    days = form.number("days") or 0
    weeks = form.number("weeks") or 0
    return rostering.rotation(desk, group, people, _moment(desk, form, "start"), days, weeks)


def _edits(desk: Desk, group: str, form: Form) -> saving.Edits:
    """Returns the changes to the roster's files that the button that was pressed asks for."""
    match form.text("do"):
        case "rotation":
            return _rotation(desk, group, form)
        case "swap" if form.text("who"):
            start = _moment(desk, form, "swap_start")
            end = _moment(desk, form, "swap_end")
            return rostering.add_swap(desk, group, Shift(start, end, form.text("who")))
        case "remove-swap":
            return rostering.remove_swap(desk, group, form.text("start"))
        case "file":
            return rostering.from_file(group, *form.upload("file"))
        case "address":
            return rostering.from_address(desk, group, form.text("address"))
        case "none":
            return rostering.none_at_all(group)
        case "undo":
            return rostering.undo(desk, group)
    raise Refused("Choose who takes the duty.")


@routes.post("/{name}")
def change(request: Request, office: TheOffice, account: SignedIn, form: CheckedForm, name: str) -> Response:
    try:
        with office.desk() as desk:
            group = _group(desk, name)
            if not _may_edit(account, group):
                raise HTTPException(403, "This roster is not yours to change.")
            if form.text("base") != _base(desk, group):
                raise Refused("The roster has changed since you opened it. Look at it, and then try again.")
            saving.save_all(desk, office.site, _edits(desk, group, form), account.name)
    except DatabaseDown:
        raise
    except Refused as error:
        with office.window() as desk:
            return _page(request, desk, name, form.fields(), str(error))
    return redirect(f"/rosters/{name}", "Saved, and in force now.")
