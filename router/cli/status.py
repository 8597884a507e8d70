"""`router status`, `router log` and `router report`."""

from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Annotated, Any

import typer

from router.cli.app import JsonOption, SiteOption, app, open_office, print_json, print_table

if TYPE_CHECKING:
    from router.office import Office


@app.command()
def status(site: SiteOption = None, as_json: JsonOption = False) -> None:
    """Show the feeds, the outbox, the open needs, the active incidents and who has not answered."""
    from router.status import open_needs, overview

    with open_office(site).window() as desk:
        now = overview.status(desk)
        active = overview.active_lines(desk)
        unanswered = overview.waiting_lines(desk)
        needs = open_needs.lines(desk)
    if as_json:
        print_json(now)
        return
    on_duty = ", ".join(now["duty_officers"]) or "NOBODY"
    print(f"On duty: {on_duty}. Rules version {now['rules_version']}.\n")
    _print_sources(now["sources"])
    outbox = ", ".join(f"{count} {state}" for state, count in now["outbox"].items() if count)
    print(f"\nOutbox, over the last day: {outbox or 'nothing'}.")
    _print_section("Needs", needs)
    _print_section("Faults", now["troubles"])
    _print_section("Active", active)
    _print_section("Unanswered", unanswered)


def _print_sources(sources: list[dict[str, Any]]) -> None:
    if not sources:
        print("No source has been polled. Start `router run`.")
        return
    rows = [(source["name"], source["state"], source["last_good"] or "never", source["error"]) for source in sources]
    print_table(("Source", "State", "Last good poll", "Error"), rows)


def _print_section(heading: str, lines: list[str]) -> None:
    if not lines:
        print(f"\n{heading}: none.")
        return
    print(f"\n{heading}:")
    for line in lines:
        print(f"  {line}")


def _print_timed_line(at: datetime, zone: tzinfo, kind: str, *details: str | None) -> None:
    """Prints one line of a log or a timeline, without those details that are empty."""
    given = [detail for detail in details if detail]
    print(f"{at.astimezone(zone):%Y-%m-%d %H:%M:%S %Z}", kind, *given, sep="  ")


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
                need = f"need {entry.need}" if entry.need else ""
                _print_timed_line(entry.at, desk.settings.site.zone, f"{entry.kind:<15}", entry.name, need, entry.text)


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
    from router.status import overview, timeline

    office = open_office(site)
    if incident is None:
        _print_recent_incidents(office, as_json=as_json)
        return
    with office.window() as desk:
        row = overview.incident(desk, incident)
        moments = timeline.timeline(desk, row.id)
    if as_json:
        print_json(overview.summary(row) | {"timeline": [moment.plain() for moment in moments]})
    elif as_csv:
        print(timeline.as_csv(moments), end="")
    else:
        print(f"Incident {row.id}: {row.title}\n")
        zone = office.settings.site.zone
        for moment in moments:
            rule = f"rule {moment.rule}, version {moment.rules_version}" if moment.rule else ""
            _print_timed_line(moment.at, zone, f"{moment.event:<13}", moment.who, moment.channel, rule, moment.detail)


def _print_recent_incidents(office: "Office", *, as_json: bool) -> None:
    from router.clock import show
    from router.status import overview

    zone = office.settings.site.zone
    with office.window() as desk:
        incidents = overview.search(desk, "")
        if as_json:
            print_json([overview.summary(incident) for incident in incidents])
        else:
            rows = [(incident.id, show(incident.updated, zone), incident.title) for incident in incidents]
            print_table(("Incident", "Last change", "Title"), rows)
