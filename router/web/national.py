"""National messages: draft, edit, submit, authorise."""

from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from sqlmodel import col, select

from router.duty import accounts, drafts
from router.errors import Refused
from router.office import Office
from router.pipeline import issuing
from router.store.tables import Account, Draft
from router.web.access import CheckedForm, Number, SignedIn, TheOffice, allow
from router.web.pages import page, redirect

routes = APIRouter(prefix="/national")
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
        shown: dict[str, Any] = {"pending": drafts.pending(desk), "issued": issued, "in_force": drafts.in_force(desk)}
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
        )
    return redirect(f"/national/{draft.id}")


@routes.get("/{number}")
def read(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        draft = drafts.get(desk, number)
        return page(
            request,
            "draft.html",
            title=draft.title,
            draft=draft,
            caveat=drafts.caveat(draft),
            goes_with=issuing.other_words(desk, draft) if draft.state in drafts.PENDING else [],
            seal=drafts.seal(draft),
            validity=drafts.validity(desk, draft),
            recipients=issuing.recipients(desk, draft) if draft.state in drafts.PENDING else 0,
        )


@routes.post("/{number}")
def act(office: TheOffice, account: Drafter, form: CheckedForm, number: Number) -> Response:
    action, person = form.text("do"), account.contact
    with office.desk() as desk:
        draft = drafts.get(desk, number)
        if action == "authorise":
            said = issuing.authorise(desk, draft, accounts.person_of(account, "controller"), form.text("seal"))
        elif action == "withdraw":
            drafts.withdraw(desk, draft, person)
            said = "Withdrawn."
        else:
            if form.text("seal") != drafts.seal(draft):
                raise Refused(
                    f"The draft has changed since you opened it. Open it again. You had written:\n\n{form.text('text')}"
                )
            drafts.edit(desk, draft, person, form.text("text"), form.text("action"))
            if action == "submit":
                issuing.submit(desk, draft, person)
            said = "It is with the controllers, who are being phoned." if action == "submit" else "Saved."
    return redirect(f"/national/{number}", said)
