"""Commands that change nothing: explain, replay, preview, status, report."""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import typer

from router.cli.app import JsonOption, SiteOption, app, open_office, open_site, print_json, print_table
from router.errors import Refused


@app.command()
def explain(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    site: SiteOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show who would be told of the bulletins in some files, how, and by which rule. Nothing is sent or stored."""
    from router.clock import Clock
    from router.files.text import read_bytes
    from router.pipeline import explain as explaining
    from router.sources.recognise import recognise

    opened = open_site(site, optional=True)
    book, now, problems = opened.rulebook(), Clock().now(), []
    directory = book.directory(now)
    for file in files:
        try:
            bulletins = recognise(read_bytes(file), str(file), now, opened.settings.site.ptwc_name)
        except Refused as error:
            problems.append(str(error))
            continue
        if not bulletins:
            print(f"{file}: holds no bulletins", file=sys.stderr)
        for bulletin in bulletins:
            if bulletin.id.startswith("unreadable:"):
                print(f"{file}: {bulletin.text}", file=sys.stderr)
            change, decision = explaining.explain(bulletin, book, directory)
            line = explaining.as_json(bulletin, str(file), change, decision, book)
            if as_json:
                print_json(line)
            else:
                _print_explanation(
                    line,
                    bulletin.area,
                    decision.forbidden,
                    {r.name: r.rule.why for t in decision.tellings for r in t.reasons},
                )
    if problems:
        raise Refused("\n".join(problems))


def _print_explanation(
    line: dict[str, Any], area: str, forbidden: list[tuple[str, str, str]], whys: dict[str, str]
) -> None:
    print(
        f"{'[TEST] ' * (line['status'] != 'actual')}{line['headline']}"
        f"{f': {area}' if area not in line['headline'] else ''}"
    )
    print(f"  {line['product']}, {line['id']}, in {line['file']}")
    for label, values in (
        ("Affected Groups", line["groups"]),
        ("Edge Groups", line["edge_groups"]),
        ("Checks", [f"{task['kind']} with {task['group']}" for task in line["tasks"]]),
        ("Drafts", line["drafts"]),
        ("Forbidden", [f"{contact} by {channel} ({name})" for contact, channel, name in dict.fromkeys(forbidden)]),
    ):
        if values:
            print(f"  {label}: {', '.join(values)}")
    rows: dict[tuple[str, str], list[str]] = {}
    for delivery in line["deliveries"]:
        rows.setdefault((delivery["contact"], delivery["rule"]), []).append(delivery["channel"])
    if not rows:
        print("  Nobody is told.\n")
        return
    # Plain columns: a drawn table takes longer than the decision does, and there may be thousands.
    table = [("WHO", "HOW", "RULE"), *((who, ", ".join(ways), rule) for (who, rule), ways in rows.items())]
    who_width, how_width = (max(len(row[column]) for row in table) for column in (0, 1))
    print("", *(f"  {who:<{who_width}}  {how:<{how_width}}  {rule}" for who, how, rule in table), "", sep="\n")
    print(*(f"  {rule}: {whys[rule]}" for rule in dict.fromkeys(rule for _, rule in rows)), "", sep="\n")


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


@app.command()
def preview(
    file: Annotated[Path, typer.Argument(help="Proposed rules, named routing.toml or <group>.toml.")],
    site: SiteOption = None,
) -> None:
    """Show what a changed rule file would have done over the last 90 days. Nothing is saved."""
    from router.files.text import read_text
    from router.pipeline import editing
    from router.pipeline import preview as previewing
    from router.rules.rulebook import ROUTING, group_file

    with open_office(site).window() as desk:
        try:
            path = ROUTING if file.name == "routing.toml" else group_file(desk.book.atlas.group(file.stem))
        except ValueError as error:
            raise Refused(f"{file}: name it routing.toml or for its Group; {error}") from None
        result = previewing.preview(desk, editing.proposed(desk, {path: read_text(file)}))
    print(result.summary)
    if result.differences:
        rows = (
            (
                d.contact,
                d.channel,
                len(d.gained),
                len(d.lost),
                len(d.delayed),
                (d.gained + d.lost + d.delayed + d.sooner)[-1],
            )
            for d in result.differences
        )
        print_table(("Who", "How", "Gains", "Loses", "Delayed", "For example"), rows)


@app.command()
def status(site: SiteOption = None, as_json: JsonOption = False) -> None:
    """Show the feeds, the outbox, the active incidents and who has not answered."""
    from router.duty import overview

    with open_office(site).window() as desk:
        now, active, waiting = overview.status(desk), overview.active_lines(desk), overview.waiting_lines(desk)
    if as_json:
        print_json(now)
        return
    print(f"On duty: {', '.join(now['duty_officers']) or 'NOBODY'}. Rules version {now['rules_version']}.\n")
    if now["sources"]:
        rows = ((s["name"], s["state"], s["last_good"] or "never", s["error"]) for s in now["sources"])
        print_table(("Source", "State", "Last good poll", "Error"), rows)
    else:
        print("No source has been polled. Start `router run`.")
    outbox = ", ".join(f"{count} {state}" for state, count in now["outbox"].items() if count)
    print(f"\nOutbox, over the last day: {outbox or 'nothing'}.")
    for heading, lines in (("Faults", now["troubles"]), ("Active", active), ("Unanswered", waiting)):
        print(f"\n{heading}:" + ("".join(f"\n  {line}" for line in lines) or " none."))


@app.command()
def report(
    incident: Annotated[
        int | None, typer.Argument(help="Its number. Without one, recent incidents are listed.")
    ] = None,
    site: SiteOption = None,
    as_json: JsonOption = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV.")] = False,
) -> None:
    """Give an incident's whole timeline, for a debrief or an inquiry."""
    from router.clock import show
    from router.duty import overview, timeline

    office = open_office(site)
    zone = office.settings.site.zone
    with office.window() as desk:
        if incident is None:
            found = overview.search(desk, "")
            if as_json:
                print_json([overview.summary(row) for row in found])
            else:
                print_table(
                    ("Incident", "Last change", "Title"), ((r.id, show(r.updated, zone), r.title) for r in found)
                )
            return
        row = overview.incident(desk, incident)
        moments = timeline.timeline(desk, row.id)
    if as_json:
        print_json(overview.summary(row) | {"timeline": [moment.plain() for moment in moments]})
    elif as_csv:
        print(timeline.as_csv(moments), end="")
    else:
        print(f"Incident {row.id}: {row.title}\n")
        for m in moments:
            rule = f"rule {m.rule}, version {m.rules_version}" if m.rule else ""
            print(
                f"{m.at.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}  {m.event:<13}",
                *filter(None, (m.who, m.channel, rule, m.detail)),
                sep="  ",
            )
