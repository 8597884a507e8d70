"""The rows of accounts and of their credentials."""

from collections.abc import Sequence

from sqlmodel import Session, col, delete, select

from router.store.tables import Account, Credential


def named(session: Session, name: str) -> Account | None:
    return session.get(Account, name)


def everyone(session: Session) -> Sequence[Account]:
    return session.exec(select(Account).order_by(Account.name)).all()


def add(session: Session, account: Account) -> None:
    session.add(account)


def credential(session: Session, digest: str) -> Credential | None:
    return session.get(Credential, digest)


def add_credential(session: Session, new: Credential) -> None:
    session.add(new)


def remove_credential(session: Session, digest: str) -> None:
    session.exec(delete(Credential).where(col(Credential.digest) == digest))


def remove_credentials_of(session: Session, account: str) -> None:
    session.exec(delete(Credential).where(col(Credential.account) == account))


def remove(session: Session, account: Account) -> None:
    session.delete(account)
