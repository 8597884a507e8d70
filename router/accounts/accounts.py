"""Accounts, and the secrets that stand for them."""

import re
import secrets
from collections.abc import Sequence
from datetime import timedelta
from functools import cache
from hashlib import sha256

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlmodel import col, delete, select

from router.desk import Desk
from router.errors import Refused, unknown
from router.store.tables import Account, Credential
from router.vocabulary import DESK_ROLES

ROLES = ("viewer", "group-member", "group-editor", "duty-officer", "controller", "admin")
LIFETIMES = {"session": timedelta(hours=12), "once": timedelta(hours=1), "token": None}
_SHORTEST_PASSWORD = 12
_hasher = PasswordHasher()


def hashed(password: str) -> str:
    if len(password) < _SHORTEST_PASSWORD:
        raise Refused(f"A password needs at least {_SHORTEST_PASSWORD} characters.")
    return _hasher.hash(password)


def new_account(desk: Desk, name: str, role: str, group: str = "", contact: str = "") -> Account:
    name = name.lower()
    if not re.fullmatch(r"[\w.@-]{1,60}", name):
        raise Refused("A name is letters, digits, dots and hyphens.")
    if role not in ROLES:
        raise Refused(unknown("role", role, ROLES))
    if role.startswith("group-") != bool(group):
        raise Refused("A Group's editor or member needs --group, and no other role takes it.")
    try:
        group = desk.book.atlas.group(group) if group else ""
    except ValueError as error:
        raise Refused(str(error)) from None
    # One identity for a person in the console and in Telegram, or they could be their own second person.
    roles = {"controller"} if role == "controller" else DESK_ROLES
    eligible = [c.id for c in desk.book.contacts.values() if c.role in roles and not c.groups]
    contact = contact or (name if name in eligible else "")
    if role in ("duty-officer", "controller") and contact not in eligible:
        raise Refused(
            f"A {role} needs --contact, their own id in contacts.csv: {', '.join(eligible) or 'there are none'}."
        )
    if contact and contact not in desk.book.contacts:
        raise Refused(unknown("contact", contact, desk.book.contacts))
    return Account(name=name, role=role, group=group, contact=contact, password="")


def add(desk: Desk, account: Account) -> None:
    if desk.session.get(Account, account.name):
        raise Refused(f"There is already an account called {account.name}.")
    desk.session.add(account)
    desk.log("account created", f"{account.name} ({account.role})")


def everyone(desk: Desk) -> Sequence[Account]:
    return desk.session.exec(select(Account).order_by(Account.name)).all()


def _named(desk: Desk, name: str) -> Account:
    if not (account := desk.session.get(Account, name.lower())):
        raise Refused(unknown("account", name, [account.name for account in everyone(desk)]))
    return account


def revoke(desk: Desk, name: str) -> Account:
    account = _named(desk, name)
    desk.session.exec(delete(Credential).where(col(Credential.account) == account.name))
    return account


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())


def verify(desk: Desk, name: str, password: str) -> Account:
    account = desk.session.get(Account, name.lower())
    try:
        # Hashed either way, so that the time taken does not show which names exist.
        if _hasher.verify(account.password if account and account.password else _decoy(), password) and account:
            return account
    except VerificationError:
        pass
    raise Refused("That name and password do not match.")


def person_of(account: Account, at_least: str) -> str:
    """Who an account is, for the two-person rule."""
    if account.role not in ({"controller"} if at_least == "controller" else {"duty-officer", "controller"}):
        raise Refused(
            f"Only a {'controller' if at_least == 'controller' else 'duty officer or a controller'} can do that."
        )
    return account.contact


def fingerprint(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def grant(desk: Desk, name: str, kind: str) -> str:
    secret, lifetime = secrets.token_urlsafe(32), LIFETIMES[kind]
    expires = desk.now + lifetime if lifetime else None
    desk.session.add(
        Credential(digest=fingerprint(secret), kind=kind, account=_named(desk, name).name, expires=expires)
    )
    return secret


def holder(desk: Desk, secret: str, kind: str) -> Account | None:
    credential = desk.session.get(Credential, fingerprint(secret))
    if not credential or credential.kind != kind or (credential.expires and credential.expires <= desk.now):
        return None
    return desk.session.get(Account, credential.account)


def spend(desk: Desk, secret: str) -> None:
    desk.session.exec(delete(Credential).where(col(Credential.digest) == fingerprint(secret)))
