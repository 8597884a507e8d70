"""`router replay`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from router.cli.app import JsonOption, SiteOption, app, open_site, print_json, print_table


@app.command()
def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR")], site: SiteOption = None, as_json: JsonOption = False
) -> None:
    """Run a recording through the pipeline on a virtual clock, and compare with plain forwarding. Nothing is sent."""
    import asyncio
    from dataclasses import asdict

    from router.clock import stamp
    from router.pipeline.replay import Replay

    playing = Replay(folder, open_site(site, optional=True))
    book, counts = playing.office.book, Counter[tuple[str, str]]()

    async def play() -> None:
        async for sent in playing.run():
            if as_json:
                line = asdict(sent) | {"at": stamp(sent.at)}
                print_json({key: value for key, value in line.items() if key != "changes" or sent.kind == "bulletin"})
            contact = book.contacts[sent.contact]
            for group in contact.groups if contact.role == "cdem-group" else ():
                counts[group, sent.channel if sent.kind == "bulletin" else "chasing"] += 1

    asyncio.run(play())
    if not as_json:
        columns = ("email", "sms", "voice", "chasing")
        rows = {name: [playing.forwarded[g], *(counts[g, c] for c in columns)] for g, name in book.atlas.names.items()}
        rows["All Groups"] = [sum(column) for column in zip(*rows.values(), strict=True)]
        header = ("Group", "Plain forwarding", "Emails", "SMS", "Calls", "Reminders")
        print_table(header, ([name, *row] for name, row in rows.items()))
        print("\nPlain forwarding sends every document to every Group that it touches. Nobody answers in a replay, so")
        print("every reminder is sent. Nothing was really sent.")
