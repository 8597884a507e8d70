"""`router replay`."""

from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from router.cli.app import JsonOption, SiteOption, app, open_site, print_json, print_table
from router.errors import Refused, unknown

if TYPE_CHECKING:
    from router.replay.playing import Replay, Sent


@app.command()
def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A recording, a script, or a shipped script's name.")],
    site: SiteOption = None,
    as_json: JsonOption = False,
    to: Annotated[str, typer.Option(metavar="CONTACT", help="Show in full every message to this contact.")] = "",
) -> None:
    """Run a recording or an exercise through the pipeline on a virtual clock. Nothing is sent."""
    import asyncio
    from dataclasses import asdict

    from router.clock import stamp
    from router.exercise import acting, script
    from router.replay.playing import Replay

    path = script.find(folder)
    steps = script.load(path) if path else None
    first = min(step.at for step in steps.step) if steps else None
    playing = Replay(folder if folder.is_dir() else None, open_site(site, optional=True), first)
    if to and to not in playing.office.book.contacts:
        raise Refused(unknown("contact", to, playing.office.book.contacts))
    cues = acting.cues(steps, path, playing.office) if steps and path else []

    async def play() -> list["Sent"]:
        return [
            sent async for sent in playing.run(cues) if not to or sent.contact in (to, "") or sent.kind == "refused"
        ]

    everything = asyncio.run(play())
    if as_json:
        for sent in everything:
            line = asdict(sent) | {"at": stamp(sent.at)}
            print_json({key: value for key, value in line.items() if key != "changes" or sent.kind == "bulletin"})
    elif steps or to or not playing.forwarded:
        print("\n".join(filter(None, (steps.title, steps.about))) + "\n" if steps else "", end="")
        _print_story(playing, everything, in_full=bool(to))
    else:
        _print_comparison(playing, everything)


def _print_story(playing: "Replay", everything: list["Sent"], *, in_full: bool) -> None:
    """Those who are sent the same share a line. An email or a chat message is given by its subject."""
    import re
    from textwrap import indent

    from router.clock import show
    from router.words import listing

    for at, moment in groupby(everything, key=lambda sent: sent.at):
        print(f"\n{show(at, playing.office.settings.site.zone)}")
        alike: dict[tuple[str, str], list[str]] = {}
        for sent in moment:
            whole = in_full or sent.channel in ("sms", "voice")
            text = sent.text if whole else "\n".join(sent.text.split("\n")[: 2 if sent.channel == "script" else 1])
            way = {"note": "", "action": "acts", "refused": "IS REFUSED"}.get(sent.kind, sent.channel)
            alike.setdefault((way, text if in_full else re.sub(r"ACK \w{5}\b", "ACK code", text)), []).append(
                sent.contact
            )
        for (way, text), contacts in alike.items():
            who = listing(contacts if len(contacts) <= 4 else [*contacts[:3], f"{len(contacts) - 3} others"])
            heading = {"acts": who, "IS REFUSED": f"{who} IS REFUSED"}.get(way, f"{way} to {who}")
            print(f"  {heading}:\n{indent(text.strip(), '      ')}" if way else f"  ({text})")
    print("\nNothing was really sent.")


def _print_comparison(playing: "Replay", everything: list["Sent"]) -> None:
    book, counts = playing.office.book, Counter[tuple[str, str]]()
    for sent in everything:
        contact = book.contacts[sent.contact]
        for group in contact.groups if contact.role == "cdem-group" else ():
            counts[group, sent.channel if sent.kind == "bulletin" else "chasing"] += 1
    columns = ("email", "sms", "voice", "chasing")
    rows = {name: [playing.forwarded[g], *(counts[g, c] for c in columns)] for g, name in book.atlas.names.items()}
    rows["All Groups"] = [sum(column) for column in zip(*rows.values(), strict=True)]
    header = ("Group", "Plain forwarding", "Emails", "SMS", "Calls", "Reminders")
    print_table(header, ([name, *row] for name, row in rows.items()))
    print("\nPlain forwarding sends every document to every Group that it touches. Nobody answers in a replay, so")
    print("every reminder is sent. Nothing was really sent.")
