"""`router issue`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_office, print_table
from router.cli.users import read_password
from router.errors import Refused

_ZONES = "ids, names, Groups or all, with commas. With no zones, a tsunami message is for the whole country."
_Time = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d %H:%M"], help="In the site's time zone.")]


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
    from router.accounts import accounts
    from router.issuing import authorising
    from router.national import drafts, sequence, zoning

    office = open_office(site, latest_files=True)
    if not what:
        with office.window() as desk:
            print_table(("Type", "Title"), ((name, kind.title) for name, kind in desk.book.national.message.items()))
            print()
            print_table(
                ("Number", "State", "Title"),
                ((d.id, d.state, d.title) for d in drafts.pending(desk) + sequence.in_force(desk)),
            )
        return
    person, is_new = "", not what.isdecimal()
    if is_new or any((text, action, land, marine, groups, onset, until, submit, authorise, withdraw)):
        if not account:
            raise Refused("Say who you are with --as ACCOUNT. `router user add` makes one.")
        password = read_password(f"Password for {account}")
        with office.window() as desk:
            needed = "controller" if authorise and not desk.settings.site.issues_alone else "duty-officer"
            person = accounts.person_of(accounts.verify(desk, account, password), needed)
    start, end = (at.replace(tzinfo=office.settings.site.zone).astimezone(UTC) if at else None for at in (onset, until))
    with office.desk() as desk:
        zones, named = zoning.zones_named(desk, land, marine), zoning.groups_named(desk, groups) if groups else None
        if is_new:
            draft = drafts.start(
                desk,
                what,
                person,
                hazard=hazard,
                details=details,
                follows=follows,
                separate=separate,
                exercise=exercise,
                onset=start,
                until=end,
                zones=zones,
                groups=named,
            )
        else:
            draft = drafts.get(desk, int(what))
            if zones:
                zoning.set_zones(desk, draft, person, zones)
            if named is not None:
                zoning.set_groups(desk, draft, person, named)
            if start or end:
                zoning.set_period(desk, draft, person, start or draft.onset, end or draft.until)
        if text or action:
            drafts.edit(desk, draft, person, text or draft.text, action or None)
        if submit:
            authorising.submit(desk, draft, person)
        if withdraw:
            drafts.withdraw(desk, draft, person)
        if authorise:
            shown = authorising.authorise(desk, draft, person, authorise)
        else:
            count = authorising.recipients(desk, draft)
            heading = f"Draft {draft.id}: {draft.state}, {draft.status}, {count} recipients, seal {drafts.seal(draft)}"
            shown = drafts.as_read(desk, draft, heading)
    print(shown)
