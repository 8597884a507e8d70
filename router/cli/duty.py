"""`router ingest`, `router ack`, `router done` and `router handover`."""

import getpass
from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import SiteOption, app, open_office
from router.errors import Refused


def _operator() -> str:
    """Returns the name under which this command's work is recorded."""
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

    raw = read_bytes(file)
    office = open_office(site, latest_files=True)
    settings = office.settings
    bulletins = recognise(raw, file.name, office.clock.now(), settings.site.ptwc_name, settings.sources.configured())
    with office.desk() as desk:
        changes = [change for change in intake.ingest(desk, "by hand", bulletins) if change.views]
        people = {letter.contact.id for letter in desk.letters}
    for change in changes:
        bulletin = change.bulletins[0]
        groups = ", ".join(change.affected) or "none"
        print(f"Incident {change.incident}: {bulletin.headline} ({bulletin.product}). Groups: {groups}.")
    if people:
        print(f"Queued for {len(people)} contacts; `router run` sends it.")
    else:
        print("Nothing new, so nobody is told.")
    for bulletin in bulletins:
        if bulletin.is_unreadable:
            raise Refused(f"{file}: {bulletin.text}. The duty officer is sent the original.")


@app.command()
def ack(
    code: str,
    answer: Annotated[list[str] | None, typer.Argument(help="For a check: the answer, then any summary.")] = None,
    by: Annotated[str, typer.Option(help="Who rang in.")] = "",
    site: SiteOption = None,
) -> None:
    """Acknowledge for somebody who rang in."""
    from router.listening import answering
    from router.listening.replies import reply_to
    from router.listening.said import Speaker
    from router.questions import codes
    from router.store import needs
    from router.store.states import Way

    words = list(answer or [])
    if code.upper() == "ACK" and words:
        code = words.pop(0)
    with open_office(site).desk() as desk:
        if not (codes.with_code(desk, code) or needs.callout_with_code(desk.session, codes.as_given(code))):
            raise Refused(f'No message has the code "{code}". `router status` lists those that are waiting.')
        speaker = Speaker.operator(by or _operator())
        understood = answering.by_code(desk, speaker, Way.PHONE, code, " ".join(words))
        outcome = reply_to(desk, understood)
    print(outcome)


@app.command()
def done(
    need: Annotated[int, typer.Argument(metavar="ID", help="The need's number, as `router status` gives it.")],
    words: Annotated[list[str] | None, typer.Argument(help="What was done about it.")] = None,
    site: SiteOption = None,
) -> None:
    """Close a need, saying what was done."""
    from router.listening import actions, needs
    from router.listening.said import Speaker
    from router.store.states import Way

    act = actions.Act(Speaker.operator(_operator()), Way.SHELL)
    with open_office(site).desk() as desk:
        outcome = actions.close(desk, needs.get(desk, need), act, " ".join(words or []))
    print(outcome)


@app.command()
def handover(
    to: Annotated[str | None, typer.Argument(help="A contact's id. Without one, only the summary is shown.")] = None,
    site: SiteOption = None,
) -> None:
    """Pass the duty to somebody, until the roster next changes."""
    from router.posts import shifts
    from router.status.handover import shift_summary

    with open_office(site, latest_files=True).desk() as desk:
        outcome = shifts.hand_over(desk, to, _operator()) if to else shift_summary(desk)
    print(outcome)
