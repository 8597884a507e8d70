"""`router issue`."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from router.cli.app import SiteOption, app, open_office, print_table
from router.cli.users import read_password
from router.errors import Refused

if TYPE_CHECKING:
    from router.office import Office

_ZONES = "ids, names, Groups or all, with commas. With no zones, a tsunami message is for the whole country."
_Time = Annotated[
    str, typer.Option(metavar="'YYYY-MM-DD HH:MM'", help="In the site's time zone. Or none, to clear it.")
]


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
    onset: _Time = "",
    until: _Time = "",
    next_update: _Time = "",
    arrival: Annotated[
        list[str] | None,
        typer.Option(metavar="'ZONES=YYYY-MM-DD HH:MM'", help="These zones' own arrival, or none. It can be repeated."),
    ] = None,
    refresh: Annotated[bool, typer.Option("--refresh", help="Quote the agency's latest word.")] = False,
    update: Annotated[bool, typer.Option("--update", help="Draft the update of this issued message.")] = False,
    cancel: Annotated[bool, typer.Option("--cancel", help="Draft the cancellation of this issued message.")] = False,
    submit: Annotated[bool, typer.Option("--submit", help="Send the draft to the controllers.")] = False,
    authorise: Annotated[str, typer.Option(metavar="SEAL", help="Issue the text that was shown with this seal.")] = "",
    withdraw: Annotated[bool, typer.Option("--withdraw", help="Discard the draft.")] = False,
    restore: Annotated[bool, typer.Option("--restore", help="Undo --withdraw.")] = False,
    take_back: Annotated[bool, typer.Option("--take-back", help="Take the draft back from the controllers.")] = False,
    reason: Annotated[
        str | None, typer.Option("--return", metavar="REASON", help="As a controller, return it to the duty desk.")
    ] = None,
    mobile_alert: Annotated[
        bool, typer.Option("--mobile-alert", help="Print text and shapes for an Emergency Mobile Alert.")
    ] = False,
    site: SiteOption = None,
) -> None:
    """Draft, read, submit or authorise a national message. Issuing one takes two people, unless the site says not."""
    from router.cli import issue_orders, issue_output

    office = open_office(site, latest_files=True)
    if not what:
        _print_types_and_drafts(office)
        return
    zone = office.settings.site.zone
    typed_times = {"onset": onset, "until": until, "next_update": next_update}
    orders = issue_orders.Orders(
        what=what,
        opening=issue_orders.Opening(hazard, details, follows, separate, exercise),
        changes=issue_orders.Changes(
            text=text,
            action=action,
            land=land,
            marine=marine,
            groups=groups,
            times={name: _time(typed, zone) for name, typed in typed_times.items() if typed},
            arrivals=[_arrival(typed, zone) for typed in arrival or ()],
            refresh=refresh,
        ),
        update=update,
        cancel=cancel,
        restore=restore,
        take_back=take_back,
        submit=submit,
        withdraw=withdraw,
        reason=reason,
        seal=authorise,
    )
    issue_orders.check(orders)
    person = "" if orders.only_read else _sign_in(office, account, to_authorise=bool(authorise))
    with office.desk() as desk:
        outcome = issue_orders.carry_out(desk, orders, person)
        shown = issue_output.report(desk, outcome, for_mobile_alert=mobile_alert)
    print(shown)


def _time(typed: str, zone: ZoneInfo) -> datetime | None:
    if typed.strip().lower() == "none":
        return None
    try:
        return datetime.strptime(typed.strip(), "%Y-%m-%d %H:%M").replace(tzinfo=zone).astimezone(UTC)
    except (ValueError, OverflowError):
        raise typer.BadParameter(f"{typed!r} is not a time. Write it as YYYY-MM-DD HH:MM, or none.") from None


def _arrival(typed: str, zone: ZoneInfo) -> tuple[str, datetime | None]:
    places, equals, due = typed.partition("=")
    if not (places.strip() and equals):
        raise typer.BadParameter(f"{typed!r} is not an arrival. Write it as ZONES=YYYY-MM-DD HH:MM.")
    return places, _time(due, zone)


def _print_types_and_drafts(office: "Office") -> None:
    from router.national import drafts, sequence

    with office.window() as desk:
        types = [(name, kind.title) for name, kind in desk.book.national.message.items()]
        print_table(("Type", "Title"), types)
        print()
        current = [(draft.id, str(draft.state), draft.title) for draft in drafts.pending(desk)]
        current += [
            (each.id, f"{each.state}, in force", sequence.described(desk, each)) for each in sequence.in_force(desk)
        ]
        print_table(("Number", "State", "Title"), current)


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
