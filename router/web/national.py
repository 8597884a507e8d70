"""National messages: draft, edit, submit, authorise."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from router.accounts import accounts
from router.desk import Desk
from router.errors import Refused
from router.hazards.national.reach import THREATS
from router.issuing import authorising, forms, rules_words
from router.messages.maps import frame_of, svg_path
from router.national import drafts, editing, events, reading, sequence, starting, submission, zoning
from router.national.text import exact_text
from router.office import Office
from router.store import web_pages
from router.store.database import DatabaseDown
from router.store.tables import Account, Draft
from router.web.access import CheckedForm, Form, Number, SignedIn, TheOffice, allow
from router.web.pages import page, redirect

routes = APIRouter(prefix="/national")
_MAP_HEIGHT = 640
_MOST_ISSUED = 20
_FORM_TIME = "%Y-%m-%dT%H:%M"
_DRAFTERS = ("duty-officer", "controller")
Drafter = Annotated[Account, Depends(allow(*_DRAFTERS))]


def _local_time(text: str, office: Office) -> datetime | None:
    if not text:
        return None
    try:
        return datetime.strptime(text, _FORM_TIME).replace(tzinfo=office.settings.site.zone)
    except ValueError:
        raise Refused(f'"{text}" is not a date and time.') from None


@routes.get("")
def listing(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        return page(
            request,
            "national.html",
            title="National messages",
            types=desk.book.national.message,
            issued=web_pages.latest_issued(desk.session, _MOST_ISSUED),
            pending=drafts.pending(desk),
            in_force=sequence.in_force(desk),
        )


@routes.post("")
def start(office: TheOffice, account: Drafter, form: CheckedForm) -> Response:
    with office.desk() as desk:
        draft = starting.start(
            desk,
            form.text("type"),
            account.contact,
            hazard=form.text("hazard"),
            details=form.text("details"),
            follows=form.number("follows"),
            separate=form.text("follows") == "separate",
            exercise=bool(form.text("exercise")),
            onset=_local_time(form.text("onset"), office),
            until=_local_time(form.text("until"), office),
            from_status=True,
        )
    return redirect(f"/national/{draft.id}")


def _draft_page(request: Request, desk: Desk, draft: Draft, problem: str = "", typed: Form | None = None) -> Response:
    account = request.state.account
    pending = draft.state in drafts.PENDING
    authoriser = account.role == "controller" or desk.settings.site.issues_alone
    frame = frame_of(desk.book.atlas, _MAP_HEIGHT)

    def for_a_field(at: datetime | None) -> str:
        return at.astimezone(desk.settings.site.zone).strftime(_FORM_TIME) if at else ""

    return page(
        request,
        "draft.html",
        400 if problem else 200,
        title=draft.title,
        draft=draft,
        problem=problem,
        typed={name: typed.text(name) for name in typed.data} if typed else {},
        text=exact_text(desk, draft),
        caveat=drafts.caveat(draft),
        consequence=reading.consequence(desk, draft),
        elapsed=events.elapsed(desk, draft),
        goes_with=rules_words.other_words(desk, draft) if pending else [],
        seal=drafts.seal(draft),
        recipients=forms.recipients(desk, draft) if pending else 0,
        open=pending and account.role in _DRAFTERS,
        may_authorise=authoriser and authorising.may_authorise(desk, draft, account.contact),
        reach=sequence.reach_of(desk, draft),
        picking=zoning.takes_zones(desk, draft),
        names_groups=not sequence.gives_status(desk, draft),
        coast=desk.book.atlas.coast,
        frame=frame,
        outline_of=lambda zone: svg_path(frame.zone(zone)),
        local=for_a_field,
    )


@routes.get("/{number}")
def read(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        return _draft_page(request, desk, drafts.get(desk, number))


def _change(desk: Desk, office: Office, draft: Draft, person: str, form: Form) -> None:
    """Changes only what the form has. The zones come last, since they may change its type and with that its words."""
    if "text" in form.data:
        action = form.text("action") if "action" in form.data else None
        editing.edit(desk, draft, person, form.text("text"), action)
    if "onset" in form.data:
        onset = _local_time(form.text("onset"), office)
        until = _local_time(form.text("until"), office)
        editing.set_period(desk, draft, person, onset, until)
    if "names-groups" in form.data:
        groups = zoning.groups_named(desk, ",".join(form.many("group")))
        zoning.set_groups(desk, draft, person, groups)
    if any(name.startswith("zone-") for name in form.data):
        zones = {}
        for zone in desk.book.atlas.coast.zones:
            threat = form.text(f"zone-{zone}")
            if threat in THREATS:
                zones[zone] = threat
        zoning.set_zones(desk, draft, person, zones)


def _act(desk: Desk, office: Office, draft: Draft, account: Account, form: Form) -> str:
    """Does what the button that was pressed asks for, and returns what to say of it."""
    action = form.text("do")
    person = account.contact
    if action == "authorise":
        needed = "duty-officer" if desk.settings.site.issues_alone else "controller"
        return authorising.authorise(desk, draft, accounts.person_of(account, needed), form.text("seal"))
    if action == "withdraw":
        submission.discard(desk, draft, person)
        return "Withdrawn."
    if form.text("seal") != drafts.seal(draft):
        raise Refused("The draft has changed since you opened it. Read it again. Anything that you typed is below.")
    _change(desk, office, draft, person, form)
    if action != "submit":
        return "Saved."
    authorising.submit(desk, draft, person)
    return "It is with the controllers, who are being phoned."


@routes.post("/{number}")
def act(request: Request, office: TheOffice, account: Drafter, form: CheckedForm, number: Number) -> Response:
    try:
        with office.desk() as desk:
            said = _act(desk, office, drafts.get(desk, number), account, form)
    except DatabaseDown:
        raise
    except Refused as error:
        with office.window() as desk:
            return _draft_page(request, desk, drafts.get(desk, number), str(error), form)
    return redirect(f"/national/{number}", said)
