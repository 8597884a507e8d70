"""Who is asking, and whether they may."""

import hmac
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Path, Request
from starlette.datastructures import FormData, UploadFile

from router.accounts import accounts
from router.listening.said import Speaker
from router.office import Office
from router.people.changes import Remit
from router.people.contacts import Contact
from router.store.tables import Account
from router.words import clean

SESSION = "router_session"
DESK = ("duty-officer", "controller", "admin")
Number = Annotated[int, Path(gt=0, lt=2**31)]


def _office(request: Request) -> Office:
    office: Office = request.app.state.office
    return office


TheOffice = Annotated[Office, Depends(_office)]


@dataclass(frozen=True)
class Form:
    """A submitted form. A field that is missing reads as empty."""

    data: FormData

    def raw(self, name: str) -> str:
        value = self.data.get(name, "")
        if not isinstance(value, str):
            return ""
        return value.replace("\r\n", "\n").replace("\0", "")

    def text(self, name: str) -> str:
        return clean(self.raw(name))

    def number(self, name: str) -> int | None:
        text = self.text(name)
        return int(text) if text.isdecimal() and len(text) < 10 else None

    def many(self, name: str) -> list[str]:
        return [clean(value) for value in self.data.getlist(name) if isinstance(value, str)]

    def fields(self) -> dict[str, list[str]]:
        """Returns every field's values, so that a form can be shown again as it was typed."""
        fields = {}
        for name in self.data:
            fields[name] = [value.replace("\r", "") for value in self.many(name)]
        return fields

    def upload(self, name: str) -> tuple[str, bytes]:
        """Returns an uploaded file's name and content."""
        file = self.data.get(name)
        if not isinstance(file, UploadFile):
            return "", b""
        return clean(file.filename or ""), file.file.read()


def speaker_of(account: Account) -> Speaker:
    return Speaker.operator(account.name, account.contact)


def csrf_token(secret: str) -> str:
    return accounts.fingerprint(f"csrf:{secret}")


def _signed_in(request: Request, office: TheOffice) -> Account:
    secret = request.cookies.get(SESSION, "")
    with office.window() as desk:
        account = accounts.holder(desk, secret, "session")
    if not account:
        raise HTTPException(401, "Sign in first.")
    request.state.account = account
    request.state.csrf = csrf_token(secret)
    return account


SignedIn = Annotated[Account, Depends(_signed_in)]


def allow(*roles: str) -> Callable[[Account], Account]:
    """Returns a dependency that admits only accounts with one of these roles."""

    def check(account: SignedIn) -> Account:
        if account.role not in roles:
            raise HTTPException(403, f"Your role, {account.role}, cannot do that.")
        return account

    return check


AtTheDesk = Annotated[Account, Depends(allow(*DESK))]


Answerer = Annotated[Account, Depends(allow(*DESK, "group-editor", "group-member"))]


def may_answer(account: Account, contact: Contact | None) -> bool:
    """A Group's people answer for its own contacts, and the duty desk for anybody."""
    if account.role in DESK:
        return True
    if not (account.group and contact):
        return False
    return Remit(account.group).covers(contact)


async def _any_form(request: Request) -> Form:
    return Form(await request.form(max_files=1, max_fields=200))


AnyForm = Annotated[Form, Depends(_any_form)]


class FromAnotherSession(HTTPException):
    def __init__(self) -> None:
        super().__init__(403, "That form is out of date. Go back, reload it and try again.")


def check_csrf(form: Form, expected: str) -> None:
    if not hmac.compare_digest(form.text("csrf").encode(), expected.encode()):
        raise FromAnotherSession


def _checked_form(request: Request, account: SignedIn, form: AnyForm) -> Form:
    check_csrf(form, request.state.csrf)
    return form


CheckedForm = Annotated[Form, Depends(_checked_form)]
