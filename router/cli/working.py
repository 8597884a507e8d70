"""The duty officer's commands: ingest, ack, handover, issue."""

import getpass
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_office, print_table
from router.cli.setting_up import read_password
from router.errors import Refused


def _operator() -> str:
    try:
        return f"{getpass.getuser()} (command line)"
    except (KeyError, OSError):  # a container's user may have no name
        return "the command line"


@app.command()
def ingest(file: Path, site: SiteOption = None) -> None:
    """Route a bulletin from a file: an email, plain text, or any format that `explain` reads."""
    from router.files.text import read_bytes
    from router.pipeline import intake
    from router.sources.recognise import recognise

    raw, office = read_bytes(file), open_office(site, latest_files=True)
    bulletins = recognise(raw, file.name, office.clock.now(), office.settings.site.ptwc_name)
    with office.desk() as desk:
        changes = [change for change in intake.ingest(desk, "by hand", bulletins) if change.views]
        people = {letter.contact.id for letter in desk.letters}
    for change in changes:
        bulletin = change.bulletins[0]
        print(
            f"Incident {change.incident}: {bulletin.headline} ({bulletin.product}). "
            f"Groups: {', '.join(change.affected) or 'none'}."
        )
    print(f"Queued for {len(people)} contacts; `router run` sends it." if people else "Nothing new, so nobody is told.")
    if causes := [bulletin.text for bulletin in bulletins if bulletin.id.startswith("unreadable:")]:
        raise Refused(f"{file}: {causes[0]}. The duty officer is sent the original.")


@app.command()
def ack(
    code: str,
    answer: Annotated[list[str] | None, typer.Argument(help="For a check: the answer, then any summary.")] = None,
    by: Annotated[str, typer.Option(help="Who rang in.")] = "",
    site: SiteOption = None,
) -> None:
    """Acknowledge for somebody who rang in."""
    from router.duty import answers

    words = list(answer or [])
    if code.upper() == "ACK" and words:
        code = words.pop(0)
    with open_office(site).desk() as desk:
        if not (found := answers.with_code(desk, code)):
            raise Refused(f'No message has the code "{code}". `router status` lists those that are waiting.')
        outcome = answers.answer(desk, found, by or _operator(), "phone", " ".join(words))
    print(outcome)


@app.command()
def handover(
    to: Annotated[str | None, typer.Argument(help="A contact's id. Without one, only the summary is shown.")] = None,
    site: SiteOption = None,
) -> None:
    """Pass the duty to somebody, until the roster next changes."""
    from router.duty import shifts

    with open_office(site, latest_files=True).desk() as desk:
        outcome = shifts.hand_over(desk, to, _operator()) if to else shifts.shift_summary(desk)
    print(outcome)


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
    exercise: Annotated[bool, typer.Option("--exercise")] = False,
    onset: _Time = None,
    until: _Time = None,
    submit: Annotated[bool, typer.Option("--submit", help="Send the draft to the controllers.")] = False,
    authorise: Annotated[str, typer.Option(metavar="SEAL", help="Issue the text that was shown with this seal.")] = "",
    withdraw: Annotated[bool, typer.Option("--withdraw")] = False,
    site: SiteOption = None,
) -> None:
    """Draft, read, submit or authorise a national message. Issuing one always takes two people."""
    from router.duty import accounts, drafts
    from router.pipeline import issuing

    office = open_office(site, latest_files=True)
    if not what:
        with office.window() as desk:
            print_table(("Type", "Title"), ((name, kind.title) for name, kind in desk.book.national.message.items()))
            print()
            print_table(
                ("Number", "State", "Title"),
                ((d.id, d.state, d.title) for d in drafts.pending(desk) + drafts.in_force(desk)),
            )
        return
    person, is_new = "", not what.isdecimal()
    if is_new or text or submit or authorise or withdraw:
        if not account:
            raise Refused("Say who you are with --as ACCOUNT. `router user add` makes one.")
        password = read_password(f"Password for {account}")
        with office.window() as desk:
            person = accounts.person_of(
                accounts.verify(desk, account, password), "controller" if authorise else "duty-officer"
            )
    start, end = (at.replace(tzinfo=office.settings.site.zone) if at else None for at in (onset, until))
    with office.desk() as desk:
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
            )
        else:
            draft = drafts.get(desk, int(what))
        if text:
            drafts.edit(desk, draft, person, text)
        if submit:
            issuing.submit(desk, draft, person)
        if withdraw:
            drafts.withdraw(desk, draft, person)
        if authorise:
            shown = issuing.authorise(desk, draft, person, authorise)
        else:
            count = issuing.recipients(desk, draft)
            heading = f"Draft {draft.id}: {draft.state}, {draft.status}, {count} recipients, seal {drafts.seal(draft)}"
            shown = drafts.as_read(desk, draft, heading)
    print(shown)
