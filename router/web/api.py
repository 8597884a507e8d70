"""The JSON API."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, Field

from router.accounts import accounts
from router.listening import answering
from router.listening.replies import reply_to
from router.listening.said import Speaker
from router.status import overview, timeline
from router.store.states import Way
from router.store.tables import Account
from router.web.access import DESK, Number, TheOffice
from router.words import clean

_bearer = HTTPBearer(auto_error=False, description="From `router user token NAME`.")


def _holder(office: TheOffice, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> Account:
    with office.window() as desk:
        account = accounts.holder(desk, given.credentials, "token") if given else None
    if not account:
        raise HTTPException(401, "Send a token, as Authorization: Bearer <token>.")
    return account


routes = APIRouter(prefix="/api", dependencies=[Depends(_holder)])


class Incident(BaseModel):
    id: int
    title: str
    family: str
    status: str
    severity: int = Field(description="0 information, 1 minor, 2 moderate, 3 severe")
    open: bool
    began: str
    updated: str
    ends: str | None


class Story(Incident):
    timeline: list[dict[str, Any]]


class Answer(BaseModel):
    by: str = Field("", max_length=100, description="Who rang in")
    report: str = Field("", max_length=1000, description="For a check: the answer, then any summary")


@routes.get("/incidents")
def incidents(
    office: TheOffice, q: str | None = None, page: Annotated[int, Query(ge=0, le=10**6)] = 0
) -> list[Incident]:
    """The active incidents, most severe first. With `q`, even empty, a search of them all, latest first."""
    with office.window() as desk:
        rows = overview.active(desk) if q is None else overview.search(desk, q, page)
        return [Incident(**overview.summary(row)) for row in rows]


@routes.get("/incidents/{number}")
def incident(office: TheOffice, number: Number) -> Story:
    """One incident, with its whole timeline."""
    with office.window() as desk:
        row = overview.incident(desk, number)
        moments = [moment.plain() for moment in timeline.timeline(desk, row.id)]
        return Story(**overview.summary(row), timeline=moments)


@routes.get("/status")
def status(office: TheOffice) -> dict[str, Any]:
    """The same as `router status --json`."""
    with office.window() as desk:
        return overview.status(desk)


@routes.post("/acknowledgements/{code}")
def acknowledge(
    office: TheOffice, code: str, account: Annotated[Account, Depends(_holder)], answer: Answer | None = None
) -> dict[str, str]:
    """Acknowledge for somebody who rang in."""
    if account.role not in DESK:
        raise HTTPException(403, f"Your role, {account.role}, cannot do that.")
    answer = answer or Answer()
    with office.desk() as desk:
        by = f"{clean(answer.by)}, through {account.name}" if answer.by else account.name
        # Whoever holds the token, a program may be calling, so nobody is taken to have read what it reports.
        understood = answering.by_code(desk, Speaker.operator(by), Way.API, code, answer.report)
        return {"outcome": reply_to(desk, understood)}
