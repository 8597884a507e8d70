"""`router status`, `router log` and `router report`."""

from typing import Annotated

import typer

from router.cli.app import JsonOption, SiteOption, app, open_office, print_json, print_table


@app.command()
def status(site: SiteOption = None, as_json: JsonOption = False) -> None:
    """Show the feeds, the outbox, the open needs, the active incidents and who has not answered."""
    from router.status import open_needs, overview

    with open_office(site).window() as desk:
        now, active, waiting = overview.status(desk), overview.active_lines(desk), overview.waiting_lines(desk)
        needs = open_needs.lines(desk)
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
    for heading, lines in (("Needs", needs), ("Faults", now["troubles"]), ("Active", active), ("Unanswered", waiting)):
        print(f"\n{heading}:" + ("".join(f"\n  {line}" for line in lines) or " none."))


@app.command()
def log(
    site: SiteOption = None,
    as_json: JsonOption = False,
    group: Annotated[str, typer.Option(help="Only this Group's entries.")] = "",
) -> None:
    """Give the duty log: all that people have sent, and what was done about it."""
    from router.errors import Refused
    from router.status.open_needs import entry_as_json
    from router.store import duty_log

    with open_office(site).window() as desk:
        try:
            chosen = desk.book.atlas.group(group) if group else ""
        except ValueError as error:
            raise Refused(str(error)) from None
        for entry in duty_log.everything(desk.session, chosen):
            if as_json:
                print_json(entry_as_json(entry))
            else:
                at = f"{entry.at.astimezone(desk.settings.site.zone):%Y-%m-%d %H:%M:%S %Z}"
                need = f"need {entry.need}" if entry.need else ""
                print(at, f"{entry.kind:<15}", *filter(None, (entry.name, need, entry.text)), sep="  ")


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
    from router.status import overview, timeline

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
