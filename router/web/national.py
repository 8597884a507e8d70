"""The routes for national messages: list, start, read, and act on one."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from router.errors import Refused
from router.national import drafts
from router.store.database import DatabaseDown
from router.store.tables import Account
from router.web import draft_buttons, draft_page, national_list
from router.web.access import CheckedForm, Number, SignedIn, TheOffice, allow
from router.web.pages import redirect

routes = APIRouter(prefix="/national")
Drafter = Annotated[Account, Depends(allow(*draft_buttons.DRAFTERS))]


@routes.get("")
def listing(request: Request, office: TheOffice, account: SignedIn) -> Response:
    with office.window() as desk:
        return national_list.show(request, desk)


@routes.post("")
def start(request: Request, office: TheOffice, account: Drafter, form: CheckedForm) -> Response:
    try:
        with office.desk() as desk:
            outcome = draft_buttons.started(desk, lambda: national_list.start(desk, account, form))
    except DatabaseDown:
        raise
    except Refused as error:
        with office.window() as desk:
            return national_list.show(request, desk, str(error), form)
    return redirect(f"/national/{outcome.draft.id}", outcome.said)


@routes.get("/{number}")
def read(request: Request, office: TheOffice, account: SignedIn, number: Number) -> Response:
    with office.window() as desk:
        return draft_page.show(request, desk, drafts.get(desk, number))


@routes.post("/{number}")
def act(request: Request, office: TheOffice, account: Drafter, form: CheckedForm, number: Number) -> Response:
    try:
        with office.desk() as desk:
            outcome = draft_buttons.press(desk, drafts.get(desk, number), account, form)
    except DatabaseDown:
        raise
    except Refused as error:
        with office.window() as desk:
            return draft_page.show(request, desk, drafts.get(desk, number), problem=str(error), typed=form)
    if outcome.must_confirm:
        with office.window() as desk:
            return draft_page.show(request, desk, drafts.get(desk, number), confirming=True)
    return redirect(f"/national/{outcome.draft.id}", outcome.said)
