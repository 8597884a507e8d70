"""Accounts, and the secrets that stand for them."""

import re
import secrets
from collections.abc import Sequence
from datetime import timedelta
from functools import cache
from hashlib import sha256

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from router.desk import Desk
from router.errors import Refused, unknown
from router.store import accounts as stored
from router.store.tables import Account, Credential
from router.vocabulary import DESK_ROLES

ROLES = ("viewer", "group-member", "group-editor", "duty-officer", "controller", "admin")
LIFETIMES = {"session": timedelta(hours=12), "once": timedelta(hours=1), "token": None}
_GROUP_ROLES = ("group-member", "group-editor")
_ISSUING_ROLES = ("duty-officer", "controller")
_SHORTEST_PASSWORD = 12
_hasher = PasswordHasher()


def hashed(password: str) -> str:
    if len(password) < _SHORTEST_PASSWORD:
        raise Refused(f"A password needs at least {_SHORTEST_PASSWORD} characters.")
    return _hasher.hash(password)


def new_account(desk: Desk, name: str, role: str, group: str = "", contact: str = "") -> Account:
    """Returns a checked account that has no password and is not yet stored."""
    name = name.lower()
    if not re.fullmatch(r"[\w.@-]{1,60}", name):
        raise Refused("A name is letters, digits, dots and hyphens.")
    if role not in ROLES:
        raise Refused(unknown("role", role, ROLES))
    group = _checked_group(desk, role, group)
    contact = _checked_contact(desk, name, role, contact)
    return Account(name=name, role=role, group=group, contact=contact, password="")


def _checked_group(desk: Desk, role: str, group: str) -> str:
    needs_group = role in _GROUP_ROLES
    if needs_group != bool(group):
        raise Refused("A Group's editor or member needs --group, and no other role takes it.")
    if not group:
        return ""
    try:
        return desk.book.atlas.group(group)
    except ValueError as error:
        raise Refused(str(error)) from None


def _checked_contact(desk: Desk, name: str, role: str, contact: str) -> str:
    """Returns the contact that an account stands for.

    A person has one identity in the console and in Telegram, or they could be their own second person.
    """
    roles = {"controller"} if role == "controller" else DESK_ROLES
    eligible = [each.id for each in desk.book.contacts.values() if each.role in roles and not each.groups]
    if not contact and name in eligible:
        contact = name
    if role in _ISSUING_ROLES and contact not in eligible:
        choices = ", ".join(eligible) or "there are none"
        raise Refused(f"A {role} needs --contact, their own id in contacts.csv: {choices}.")
    if contact and contact not in desk.book.contacts:
        raise Refused(unknown("contact", contact, desk.book.contacts))
    return contact


def add(desk: Desk, account: Account) -> None:
    if stored.named(desk.session, account.name):
        raise Refused(f"There is already an account called {account.name}.")
    stored.add(desk.session, account)
    desk.log("account created", f"{account.name} ({account.role})")


def everyone(desk: Desk) -> Sequence[Account]:
    return stored.everyone(desk.session)


def _named(desk: Desk, name: str) -> Account:
    account = stored.named(desk.session, name.lower())
    if not account:
        raise Refused(unknown("account", name, [each.name for each in everyone(desk)]))
    return account


def revoke(desk: Desk, name: str) -> Account:
    """Ends every session, token and sign-in link of an account, and returns the account."""
    account = _named(desk, name)
    stored.remove_credentials_of(desk.session, account.name)
    return account


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())


def _matches(password: str, password_hash: str) -> bool:
    try:
        return _hasher.verify(password_hash, password)
    except VerificationError:
        return False


def verify(desk: Desk, name: str, password: str) -> Account:
    """Returns the account with this name and password, or refuses."""
    account = stored.named(desk.session, name.lower())
    # Hashed either way, so that the time taken does not show which names exist.
    password_hash = account.password if account and account.password else _decoy()
    matches = _matches(password, password_hash)
    if not (account and matches):
        raise Refused("That name and password do not match.")
    return account


def person_of(account: Account, at_least: str) -> str:
    """Returns the contact that an account counts as under the two-person rule, if its role is high enough."""
    if at_least == "controller" and account.role != "controller":
        raise Refused("Only a controller can do that.")
    if account.role not in _ISSUING_ROLES:
        raise Refused("Only a duty officer or a controller can do that.")
    return account.contact


def fingerprint(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def grant(desk: Desk, name: str, kind: str) -> str:
    """Returns a new secret for an account. Only its fingerprint is stored."""
    secret = secrets.token_urlsafe(32)
    lifetime = LIFETIMES[kind]
    expires = desk.now + lifetime if lifetime else None
    account = _named(desk, name)
    credential = Credential(digest=fingerprint(secret), kind=kind, account=account.name, expires=expires)
    stored.add_credential(desk.session, credential)
    return secret


def holder(desk: Desk, secret: str, kind: str) -> Account | None:
    """Returns the account that a secret stands for, if it is of this kind and has not expired."""
    credential = stored.credential(desk.session, fingerprint(secret))
    if not credential or credential.kind != kind:
        return None
    if credential.expires and credential.expires <= desk.now:
        return None
    return stored.named(desk.session, credential.account)


def spend(desk: Desk, secret: str) -> None:
    """Makes a secret useless from now on."""
    stored.remove_credential(desk.session, fingerprint(secret))
