"""National messages: draft, edit, submit, authorise."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from sqlmodel import col, select

from router.accounts import accounts
from router.desk import Desk
from router.errors import Refused
from router.hazards.national.reach import THREATS
from router.issuing import authorising
from router.messages.maps import frame_of, svg_path
from router.national import drafts, events, sequence, zoning
from router.office import Office
from router.store.database import DatabaseDown
from router.store.tables import Account, Draft
from router.web.access import CheckedForm, Form, Number, SignedIn, TheOffice, allow
from router.web.pages import page, redirect

routes = APIRouter(prefix="/national")
_MAP_HEIGHT = 640
Drafter = Annotated[Account, Depends(allow("duty-officer", "controller"))]


def _local(text: str, office: Office) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y-%m-%dT%H:%M").replace(tzinfo=office.settings.site.zone) if text else None
    except ValueError:
        raise Refused(f'"{text}" is not a date and time.') from None


@routes.get("")
def listing(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        issued = desk.session.exec(
            select(Draft).where(Draft.state == "issued").order_by(col(Draft.id).desc()).limit(20)
        ).all()
        shown: dict[str, Any] = {"pending": drafts.pending(desk), "issued": issued, "in_force": sequence.in_force(desk)}
        return page(request, "national.html", title="National messages", types=desk.book.national.message, **shown)


@routes.post("")
def start(office: TheOffice, account: Drafter, form: CheckedForm) -> Response:
    with office.desk() as desk:
        draft = drafts.start(
            desk,
            form.text("type"),
            account.contact,
            hazard=form.text("hazard"),
            details=form.text("details"),
            follows=form.number("follows"),
            separate=form.text("follows") == "separate",
            exercise=bool(form.text("exercise")),
            onset=_local(form.text("onset"), office),
            until=_local(form.text("until"), office),
            from_status=True,
        )
    return redirect(f"/national/{draft.id}")


def _draft_page(request: Request, desk: Desk, draft: Draft, problem: str = "", typed: Form | None = None) -> Response:
    account, pending = request.state.account, draft.state in drafts.PENDING
    frame, drafter = frame_of(desk.book.atlas, _MAP_HEIGHT), account.role in ("duty-officer", "controller")
    authoriser = account.role == "controller" or desk.settings.site.issues_alone
    return page(
        request,
        "draft.html",
        400 if problem else 200,
        title=draft.title,
        draft=draft,
        problem=problem,
        typed={name: typed.text(name) for name in typed.data} if typed else {},
        text=drafts.exact_text(desk, draft),
        caveat=drafts.caveat(draft),
        consequence=drafts.consequence(desk, draft),
        elapsed=events.elapsed(desk, draft),
        goes_with=authorising.other_words(desk, draft) if pending else [],
        seal=drafts.seal(draft),
        recipients=authorising.recipients(desk, draft) if pending else 0,
        open=pending and drafter,
        may_authorise=authoriser and authorising.may_authorise(desk, draft, account.contact),
        reach=sequence.reach_of(desk, draft),
        picking=zoning.takes_zones(desk, draft),
        names_groups=not sequence.gives_status(desk, draft),
        coast=desk.book.atlas.coast,
        frame=frame,
        outline_of=lambda zone: svg_path(frame.zone(zone)),
        local=lambda at: f"{at.astimezone(desk.settings.site.zone):%Y-%m-%dT%H:%M}" if at else "",
    )


@routes.get("/{number}")
def read(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        return _draft_page(request, desk, drafts.get(desk, number))


def _change(desk: Desk, office: Office, draft: Draft, person: str, form: Form) -> None:
    """Only what the form has. The zones come last, since they may change its type and with that its words."""
    if "text" in form.data:
        drafts.edit(desk, draft, person, form.text("text"), form.text("action") if "action" in form.data else None)
    if "onset" in form.data:
        zoning.set_period(desk, draft, person, _local(form.text("onset"), office), _local(form.text("until"), office))
    if "names-groups" in form.data:
        zoning.set_groups(desk, draft, person, zoning.groups_named(desk, ",".join(form.many("group"))))
    if any(name.startswith("zone-") for name in form.data):
        every = desk.book.atlas.coast.zones
        zones = {zone: threat for zone in every for threat in THREATS if form.text(f"zone-{zone}") == threat}
        zoning.set_zones(desk, draft, person, zones)


def _act(desk: Desk, office: Office, draft: Draft, account: Account, form: Form) -> str:
    action, person = form.text("do"), account.contact
    if action == "authorise":
        needed = "duty-officer" if desk.settings.site.issues_alone else "controller"
        return authorising.authorise(desk, draft, accounts.person_of(account, needed), form.text("seal"))
    if action == "withdraw":
        drafts.withdraw(desk, draft, person)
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
