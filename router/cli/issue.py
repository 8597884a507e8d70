"""`router issue`."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from router.cli.app import SiteOption, app, open_office, print_table
from router.cli.users import read_password
from router.errors import Refused

if TYPE_CHECKING:
    from router.desk import Desk
    from router.office import Office
    from router.store.tables import Draft
    from router.vocabulary import Threat

_ZONES = "ids, names, Groups or all, with commas. With no zones, a tsunami message is for the whole country."
_Time = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d %H:%M"], help="In the site's time zone.")]


@dataclass(frozen=True)
class _Scope:
    """Where and when a message applies, as far as the options say."""

    zones: dict[str, "Threat"]
    groups: list[str] | None
    onset: datetime | None
    until: datetime | None


@app.command()
def issue(
    what: Annotated[
        str | None, typer.Argument(help="A message type to draft, or a draft's number. Without one, both are listed.")
    ] = None,
    account: Annotated[str, typer.Option("--as", help="Your console account. Its password is asked for.")] = "",
    hazard: str = "",
    details: Annotated[str, typer.Option(help="What is happening, for a new draft.")] = "",
    text: Annotated[str, typer.Option(help="Replace a draft's whole text.")] = "",
    follows: Annotated[int | None, typer.Option(help="The issued message that this follows.")] = None,
    separate: Annotated[
        bool, typer.Option("--separate", help="A new event, though its hazard has a message in force.")
    ] = False,
    land: Annotated[str, typer.Option(metavar="ZONES", help=f"Under a land and marine threat: {_ZONES}")] = "",
    marine: Annotated[str, typer.Option(metavar="ZONES", help="Under a beach and marine threat.")] = "",
    groups: Annotated[str, typer.Option(help="The Groups that a message on any other hazard is for, or all.")] = "",
    action: Annotated[str, typer.Option(help="Replace what a draft says to do.")] = "",
    exercise: Annotated[bool, typer.Option("--exercise")] = False,
    onset: _Time = None,
    until: _Time = None,
    submit: Annotated[bool, typer.Option("--submit", help="Send the draft to the controllers.")] = False,
    authorise: Annotated[str, typer.Option(metavar="SEAL", help="Issue the text that was shown with this seal.")] = "",
    withdraw: Annotated[bool, typer.Option("--withdraw")] = False,
    site: SiteOption = None,
) -> None:
    """Draft, read, submit or authorise a national message. Issuing one takes two people, unless the site says not."""
    from router.issuing import authorising
    from router.national import drafts, editing, starting, submission, zoning

    office = open_office(site, latest_files=True)
    if not what:
        _print_types_and_drafts(office)
        return
    is_new = not what.isdecimal()
    person = ""  # reading a draft needs no account
    if any((is_new, text, action, land, marine, groups, onset, until, submit, authorise, withdraw)):
        person = _sign_in(office, account, to_authorise=bool(authorise))
    onset = _in_utc(onset, office)
    until = _in_utc(until, office)
    with office.desk() as desk:
        scope = _Scope(
            zones=zoning.zones_named(desk, land, marine),
            groups=zoning.groups_named(desk, groups) if groups else None,
            onset=onset,
            until=until,
        )
        if is_new:
            draft = starting.start(
                desk,
                what,
                person,
                hazard=hazard,
                details=details,
                follows=follows,
                separate=separate,
                exercise=exercise,
                onset=scope.onset,
                until=scope.until,
                zones=scope.zones,
                groups=scope.groups,
            )
        else:
            draft = drafts.get(desk, int(what))
            _change_scope(desk, draft, person, scope)
        if text or action:
            editing.edit(desk, draft, person, text or draft.text, action or None)
        if submit:
            authorising.submit(desk, draft, person)
        if withdraw:
            submission.discard(desk, draft, person)
        shown = authorising.authorise(desk, draft, person, authorise) if authorise else _with_heading(desk, draft)
    print(shown)


def _print_types_and_drafts(office: "Office") -> None:
    from router.national import drafts, sequence

    with office.window() as desk:
        types = [(name, kind.title) for name, kind in desk.book.national.message.items()]
        print_table(("Type", "Title"), types)
        print()
        current = drafts.pending(desk) + sequence.in_force(desk)
        print_table(("Number", "State", "Title"), [(draft.id, draft.state, draft.title) for draft in current])


def _sign_in(office: "Office", account: str, *, to_authorise: bool) -> str:
    """Asks for the account's password, and returns the id of the contact whose account it is."""
    from router.accounts import accounts

    if not account:
        raise Refused("Say who you are with --as ACCOUNT. `router user add` makes one.")
    password = read_password(f"Password for {account}")
    with office.window() as desk:
        needs_controller = to_authorise and not desk.settings.site.issues_alone
        least_role = "controller" if needs_controller else "duty-officer"
        return accounts.person_of(accounts.verify(desk, account, password), least_role)


def _in_utc(local: datetime | None, office: "Office") -> datetime | None:
    if local is None:
        return None
    return local.replace(tzinfo=office.settings.site.zone).astimezone(UTC)


def _change_scope(desk: "Desk", draft: "Draft", person: str, scope: _Scope) -> None:
    from router.national import editing, zoning

    if scope.zones:
        zoning.set_zones(desk, draft, person, scope.zones)
    if scope.groups is not None:
        zoning.set_groups(desk, draft, person, scope.groups)
    if scope.onset or scope.until:
        editing.set_period(desk, draft, person, scope.onset or draft.onset, scope.until or draft.until)


def _with_heading(desk: "Desk", draft: "Draft") -> str:
    """Returns a draft as it is read, under a heading that gives its seal."""
    from router.issuing import forms
    from router.national import drafts, reading

    count = forms.recipients(desk, draft)
    heading = f"Draft {draft.id}: {draft.state}, {draft.status}, {count} recipients, seal {drafts.seal(draft)}"
    return reading.as_read(desk, draft, heading)
