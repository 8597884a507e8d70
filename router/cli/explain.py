"""`router explain`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from router.cli.app import JsonOption, SiteOption, app, open_site, print_json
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
            bulletins = recognise(
                read_bytes(file), str(file), now, opened.settings.site.ptwc_name, opened.settings.sources.configured()
            )
        except Refused as error:
            problems.append(str(error))
            continue
        if not bulletins:
            print(f"{file}: holds no bulletins", file=sys.stderr)
        for bulletin in bulletins:
            if bulletin.id.startswith("unreadable:"):
                print(f"{file}: {bulletin.text.removeprefix(f'{file}: ')}", file=sys.stderr)
            change, decision = explaining.explain(bulletin, book, directory)
            line = explaining.as_json(bulletin, str(file), change, decision, book)
            if as_json:
                print_json(line)
            else:
                _print_explanation(
                    line,
                    bulletin.area,
                    decision.forbidden,
                    {r.name: r.rule.why for t in decision.recipients for r in t.reasons},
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
        ("Districts", line["districts"]),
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
