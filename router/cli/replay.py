"""`router replay`."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from router.cli.app import JsonOption, SiteOption, app, open_site, print_json, print_table
from router.errors import Refused, unknown

if TYPE_CHECKING:
    from router.exercise.script import Script
    from router.replay.playing import Cue, Replay, Sent

_COMPARED = ("email", "sms", "voice", "chasing")


@app.command()
def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A recording, a script, or a shipped script's name.")],
    site: SiteOption = None,
    as_json: JsonOption = False,
    to: Annotated[str, typer.Option(metavar="CONTACT", help="Show in full every message to this contact.")] = "",
) -> None:
    """Run a recording or an exercise through the pipeline on a virtual clock. Nothing is sent."""
    import asyncio

    from router.exercise import acting, script
    from router.replay.playing import Replay

    script_path = script.find(folder)
    exercise = script.load(script_path) if script_path else None
    first_cue = min(step.at for step in exercise.step) if exercise else None
    recording = folder if folder.is_dir() else None
    playing = Replay(recording, open_site(site, optional=True), first_cue)
    if to and to not in playing.office.book.contacts:
        raise Refused(unknown("contact", to, playing.office.book.contacts))
    cues = []
    if exercise and script_path:
        cues = acting.cues(exercise, script_path, playing.office)
    everything = asyncio.run(_play(playing, cues, to))
    if as_json:
        _print_json_lines(everything)
    elif exercise or to or not playing.forwarded:
        if exercise:
            _print_introduction(exercise)
        _print_story(playing, everything, in_full=bool(to))
    else:
        _print_comparison(playing, everything)


async def _play(playing: "Replay", cues: Iterable["Cue"], to: str) -> list["Sent"]:
    """Returns all that was sent, or only what went to one contact, along with the script's notes and refusals."""
    everything = []
    async for sent in playing.run(cues):
        if not to or sent.contact in (to, "") or sent.kind == "refused":
            everything.append(sent)
    return everything


def _print_json_lines(everything: list["Sent"]) -> None:
    from dataclasses import asdict

    from router.clock import stamp

    for sent in everything:
        line = asdict(sent)
        line["at"] = stamp(sent.at)
        if sent.kind != "bulletin":
            del line["changes"]
        print_json(line)


def _print_introduction(exercise: "Script") -> None:
    print("\n".join(part for part in (exercise.title, exercise.about) if part))


def _print_story(playing: "Replay", everything: list["Sent"], *, in_full: bool) -> None:
    """Prints what happened at each moment. Those who are sent the same share a line."""
    from router.clock import show

    for at, moment in groupby(everything, key=lambda sent: sent.at):
        print(f"\n{show(at, playing.office.settings.site.zone)}")
        alike: dict[tuple[str, str], list[str]] = {}
        for sent in moment:
            how = sent.kind if sent.kind in ("note", "action", "refused") else sent.channel
            text = sent.text if in_full else _abridged(sent)
            alike.setdefault((how, text), []).append(sent.contact)
        for (how, text), contacts in alike.items():
            print(_story_entry(how, text, contacts))
    print("\nNothing was really sent.")


def _abridged(sent: "Sent") -> str:
    """Gives an email or a chat message by its subject, and hides each code so that like messages are the same."""
    lines = sent.text.split("\n")
    if sent.channel == "script":
        lines = lines[:2]
    elif sent.channel not in ("sms", "voice"):
        lines = lines[:1]
    return re.sub(r"ACK \w{5}\b", "ACK code", "\n".join(lines))


def _story_entry(how: str, text: str, contacts: list[str]) -> str:
    """`how` is a message's channel, or the kind of a line from the script."""
    from textwrap import indent

    from router.words import listing

    if how == "note":
        return f"  ({text})"
    if len(contacts) > 4:
        contacts = [*contacts[:3], f"{len(contacts) - 3} others"]
    who = listing(contacts)
    if how == "action":
        heading = who
    elif how == "refused":
        heading = f"{who} IS REFUSED"
    else:
        heading = f"{how} to {who}"
    return f"  {heading}:\n{indent(text.strip(), '      ')}"


def _print_comparison(playing: "Replay", everything: list["Sent"]) -> None:
    """Prints what each Group was sent, beside what plain forwarding would have sent it."""
    book = playing.office.book
    counts = Counter[tuple[str, str]]()
    for sent in everything:
        contact = book.contacts[sent.contact]
        if contact.role != "cdem-group":
            continue
        column = sent.channel if sent.kind == "bulletin" else "chasing"
        for group in contact.groups:
            counts[group, column] += 1
    rows = {}
    for group, name in book.atlas.names.items():
        rows[name] = [playing.forwarded[group], *(counts[group, column] for column in _COMPARED)]
    rows["All Groups"] = [sum(numbers) for numbers in zip(*rows.values(), strict=True)]
    header = ("Group", "Plain forwarding", "Emails", "SMS", "Calls", "Reminders")
    print_table(header, ([name, *row] for name, row in rows.items()))
    print("\nPlain forwarding sends every document to every Group that it touches. Nobody answers in a replay, so")
    print("every reminder is sent. Nothing was really sent.")
