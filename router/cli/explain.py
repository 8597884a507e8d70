"""`router explain`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from router.cli.app import JsonOption, SiteOption, app, open_site, print_json
from router.errors import Refused

if TYPE_CHECKING:
    from router.rules.decide import Decision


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
    settings = opened.settings
    book = opened.rulebook()
    now = Clock().now()
    directory = book.directory(now)
    problems = []
    for file in files:
        try:
            raw = read_bytes(file)
            bulletins = recognise(raw, str(file), now, settings.site.ptwc_name, settings.sources.configured())
        except Refused as error:
            problems.append(str(error))
            continue
        if not bulletins:
            print(f"{file}: holds no bulletins", file=sys.stderr)
        for bulletin in bulletins:
            if bulletin.is_unreadable:
                cause = bulletin.text.removeprefix(f"{file}: ")
                print(f"{file}: {cause}", file=sys.stderr)
            change, decision = explaining.explain(bulletin, book, directory)
            explanation = explaining.as_json(bulletin, str(file), change, decision, book)
            if as_json:
                print_json(explanation)
            else:
                _print_heading(explanation, bulletin.area)
                _print_consequences(explanation, decision)
                _print_deliveries(explanation, decision)
    if problems:
        raise Refused("\n".join(problems))


def _print_heading(explanation: dict[str, Any], area: str) -> None:
    heading = explanation["headline"]
    if area not in heading:
        heading = f"{heading}: {area}"
    if explanation["status"] != "actual":
        heading = f"[TEST] {heading}"
    print(heading)
    print(f"  {explanation['product']}, {explanation['id']}, in {explanation['file']}")


def _print_consequences(explanation: dict[str, Any], decision: "Decision") -> None:
    forbidden = dict.fromkeys(decision.forbidden)
    lists = {
        "Affected Groups": explanation["groups"],
        "Edge Groups": explanation["edge_groups"],
        "Districts": explanation["districts"],
        "Checks": [f"{task['kind']} with {task['group']}" for task in explanation["tasks"]],
        "Drafts": explanation["drafts"],
        "Forbidden": [f"{contact} by {channel} ({name})" for contact, channel, name in forbidden],
    }
    for label, values in lists.items():
        if values:
            print(f"  {label}: {', '.join(values)}")


def _print_deliveries(explanation: dict[str, Any], decision: "Decision") -> None:
    channels: dict[tuple[str, str], list[str]] = {}  # by contact and rule
    for delivery in explanation["deliveries"]:
        channels.setdefault((delivery["contact"], delivery["rule"]), []).append(delivery["channel"])
    if not channels:
        print("  Nobody is told.\n")
        return
    rows = [(contact, ", ".join(ways), rule) for (contact, rule), ways in channels.items()]
    print()
    _print_columns([("WHO", "HOW", "RULE"), *rows])
    print()
    why = _why_by_rule(decision)
    for rule in dict.fromkeys(rule for _, rule in channels):
        print(f"  {rule}: {why[rule]}")
    print()


def _print_columns(rows: list[tuple[str, str, str]]) -> None:
    """Prints plain columns, because a drawn table takes longer than the decision does, and there may be thousands."""
    who_width = max(len(who) for who, _, _ in rows)
    how_width = max(len(how) for _, how, _ in rows)
    for who, how, rule in rows:
        print(f"  {who:<{who_width}}  {how:<{how_width}}  {rule}")


def _why_by_rule(decision: "Decision") -> dict[str, str]:
    why = {}
    for recipient in decision.recipients:
        for reason in recipient.reasons:
            why[reason.name] = reason.rule.why
    return why
