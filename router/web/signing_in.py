"""Signing in and out."""

import re
import secrets
import threading
from urllib.parse import quote, unquote

from fastapi import APIRouter, HTTPException, Request, Response

from router.accounts import accounts
from router.errors import Refused
from router.office import Office
from router.store.database import DatabaseDown
from router.web.access import SESSION, AnyForm, CheckedForm, TheOffice, check_csrf, csrf_token
from router.web.pages import page, redirect
from router.web.unsent import Unsent

routes = APIRouter()
ATTEMPTS = 5
LOCKED_SECONDS = 600
_VISIT = "router_visit"  # a cookie that the sign-in form's token is made from
_WANTED = "router_wanted"  # a cookie with the page to go to after signing in
_NOT_RECORDED = "Not recorded yet"
_hashing = threading.Semaphore(1)  # each Argon2 hash takes 64 MB


def _form(request: Request, problem: str = "", status: int = 200, unsent: Unsent | None = None) -> Response:
    visit = request.cookies.get(_VISIT) or secrets.token_urlsafe(16)
    context = {"title": "Sign in", "problem": problem, "csrf": csrf_token(visit), "unsent": unsent}
    response = page(request, "login.html", status, **context)
    response.set_cookie(_VISIT, visit, httponly=True, samesite="strict")
    return response


def keep_unsent(request: Request, unsent: Unsent) -> Response:
    """Says that a form was not acted on, and offers it again: at once, or after signing in."""
    if getattr(request.state, "account", None):
        return page(request, "unsent.html", 403, title=_NOT_RECORDED, unsent=unsent)
    return _form(request, status=401, unsent=unsent)


def come_back_to(response: Response, path: str) -> None:
    response.set_cookie(_WANTED, quote(path[:500], safe=""), max_age=900, httponly=True, samesite="lax")


def _wanted(request: Request) -> str:
    """Returns the page to go to after signing in, which is only ever one of our own."""
    path = unquote(request.cookies.get(_WANTED, ""))
    return path if re.fullmatch(r"/\w[\w/?=&%+.-]*", path, re.A) else "/"


def _start_session(request: Request, office: Office, name: str, unsent: Unsent | None = None) -> Response:
    with office.desk() as desk:
        secret = accounts.grant(desk, name, "session")
        desk.log("signed in", "", who=name)

    response: Response
    if unsent:
        response = page(request, "unsent.html", title=_NOT_RECORDED, unsent=unsent, csrf=csrf_token(secret))
    else:
        response = redirect(_wanted(request))
    response.delete_cookie(_WANTED)

    lifetime = accounts.LIFETIMES["session"]
    seconds = int(lifetime.total_seconds()) if lifetime else None
    response.set_cookie(SESSION, secret, seconds, httponly=True, samesite="lax", secure=request.url.scheme == "https")
    return response


@routes.get("/login")
def sign_in_form(request: Request) -> Response:
    return _form(request)


@routes.post("/login")
def sign_in(request: Request, office: TheOffice, form: AnyForm) -> Response:
    check_csrf(form, csrf_token(request.cookies.get(_VISIT) or secrets.token_hex()))
    name = form.text("name").lower()[:100]
    address = request.client.host if request.client else ""
    unsent = Unsent.unpacked(form.raw("unsent"))

    # Tightest for one name from one address, so that a stranger cannot lock the duty officer out.
    attempts = request.app.state.attempts
    name_from_address = f"{name} from {address}"
    name_from_anywhere = f"{name} from anywhere"
    allowed = (
        attempts.allows(name_from_address)
        and attempts.allows(f"from {address}", times=6)
        and attempts.allows(name_from_anywhere, times=20)
    )
    if not allowed:
        return _form(request, f"Too many attempts. Try again in {LOCKED_SECONDS // 60} minutes.", 429, unsent)

    try:
        with _hashing, office.window() as desk:
            account = accounts.verify(desk, name, form.raw("password"))
    except DatabaseDown:
        raise
    except Refused as error:
        return _form(request, str(error), 401, unsent)
    attempts.forgive(name_from_address)
    attempts.forgive(name_from_anywhere)
    return _start_session(request, office, account.name, unsent)


@routes.get("/once/{secret}")
def sign_in_once(request: Request, office: TheOffice, secret: str) -> Response:
    with office.desk() as desk:
        account = accounts.holder(desk, secret, "once")
        if not account:
            raise HTTPException(403, "That sign-in link has been used, or has expired.")
        accounts.spend(desk, secret)
    return _start_session(request, office, account.name)


@routes.post("/logout")
def sign_out(request: Request, office: TheOffice, form: CheckedForm) -> Response:
    with office.desk() as desk:
        accounts.spend(desk, request.cookies[SESSION])
    response = redirect("/login", "You are signed out.")
    response.delete_cookie(SESSION)
    return response
