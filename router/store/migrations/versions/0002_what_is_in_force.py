"""Typed state for each hazard, and what each person was last told.

It stands alone, with its own copy of each shape, so that later changes to the code cannot change what it does.
"""

import json
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

Json = dict[str, Any]

_INCIDENT = sa.table("incident", sa.column("id"), sa.column("family"), sa.column("state", sa.JSON))
_CHECK = sa.table(
    "group_check", *map(sa.column, ("id", "kind", "incident", "group", "strength")), sa.column("about", sa.JSON)
)
_AT_ONCE = 500


def upgrade() -> None:
    # What a person was last told was not kept, so they are taken to be up to date with all of the incident.
    op.add_column("told", sa.Column("marks", sa.JSON(), nullable=False, server_default='{"*": {}}'))
    op.add_column("message", sa.Column("others", sa.String(), nullable=False, server_default=""))
    op.add_column("message", sa.Column("backdrop", sa.Integer(), nullable=True))
    op.add_column("feed", sa.Column("good_until", sa.DateTime(timezone=True), nullable=True))
    op.drop_column("told", "card")  # one pinned card has taken the place of one for each incident
    op.add_column("draft", sa.Column("changed", sa.String(), nullable=False, server_default=""))
    op.add_column("group_check", sa.Column("about", sa.JSON(), nullable=False, server_default="{}"))
    op.execute("UPDATE timer SET kind = 'doubts' WHERE kind = 'promises'")
    _incidents()
    _checks()
    op.drop_column("group_check", "strength")
    _shared_messages()


def _incidents() -> None:
    run, last = op.get_bind().execute, 0
    batch = sa.select(_INCIDENT).order_by(_INCIDENT.c.id).limit(_AT_ONCE)
    while rows := run(batch.where(_INCIDENT.c.id > last)).all():
        for row in rows:
            state = _STATES[row.family](row.id, row.state) if row.state or row.family == "national" else {}
            run(_INCIDENT.update().where(_INCIDENT.c.id == row.id).values(state=state))
        last = rows[-1].id


def _relayed(incident: int) -> Json | None:
    """The incident's latest change; or, if it never had one, its latest document as though it were one."""
    run, wanted = op.get_bind().execute, {"incident": incident}
    if change := run(
        sa.text("SELECT change FROM issue WHERE incident = :incident ORDER BY id DESC LIMIT 1"), wanted
    ).scalar():
        return dict(json.loads(change))
    latest = sa.text("SELECT bulletin FROM document WHERE incident = :incident ORDER BY received DESC LIMIT 1")
    return {"bulletins": [json.loads(found)], "affected": []} if (found := run(latest, wanted).scalar()) else None


def _weather(incident: int, state: Json) -> Json:
    alerts = [
        member | {"bulletin": member["bulletin"] | {"format": "cap"}, "line": member["bulletin"]["id"]}
        for member in state["members"]
    ]
    # Which alert replaced which was not kept, so each is taken to have given way to all that came after it.
    latest = [alert["line"] for alert in alerts if alert["line"] not in state["replaced"]]
    return {"weather": {"alerts": alerts, "replaced": dict.fromkeys(state["replaced"], latest)}}


def _quake(incident: int, state: Json) -> Json:
    typed = {}
    if geonet := state.get("geonet"):
        typed["quake"] = {"solution": geonet["bulletin"], "mmi": geonet["mmi"], "shaking": geonet["shaking"]} | geonet[
            "notes"
        ]
    if ptwc := state.get("ptwc"):
        typed["tsunami"] = {
            "latest": ptwc["bulletin"],
            "arrival": ptwc["arrival"],
            "threat": bool(ptwc["threat"]),
            "highest": ptwc["highest"],
        }
    return typed


def _volcano(incident: int, state: Json) -> Json:
    documents = sa.text("SELECT bulletin FROM document WHERE incident = :incident ORDER BY received DESC")
    found = [json.loads(each) for each in op.get_bind().execute(documents, {"incident": incident}).scalars()]
    if not found:
        return {}
    latest = next((each for each in found if each["facts"]["level"] == state["level"]), found[0])
    return {"volcano": state | {"latest": latest | {"facts": latest["facts"] | {"level": state["level"]}}}}


def _with_latest(name: str, incident: int, groups: list[str] | None = None) -> Json:
    if not (change := _relayed(incident)):
        return {}
    name = "outlook" if change["bulletins"][0]["product"].endswith("-outlook") else name
    return {name: {"latest": change["bulletins"][0], "groups": change["affected"] if groups is None else groups}}


_STATES: dict[str, Callable[[int, Json], Json]] = {
    "weather": _weather,
    "quake": _quake,
    "volcano": _volcano,
    "ash": lambda incident, state: _with_latest("ash", incident, state["groups"]),
    "single": lambda incident, state: _with_latest("single", incident),
    "national": lambda incident, state: _with_latest("national", incident),
}


def _checks() -> None:
    """A check is only as strong as its quake now is."""
    run = op.get_bind().execute
    joined = sa.select(_CHECK, _INCIDENT.c.state).join(_INCIDENT, _INCIDENT.c.id == _CHECK.c.incident)
    for row in run(joined.where(_CHECK.c.strength > 0)).all():
        if quake := row.state.get("quake"):
            mmi, solution = min(row.strength, quake["shaking"].get(row.group, 0)), quake["solution"]
            about = {"group": row.group, "hazard": "earthquake", "level": mmi, "rank": mmi, "bulletin": solution["id"]}
            about["amounts"] = {"magnitude": round(solution["facts"]["magnitude"], 1)}
            run(_CHECK.update().where(_CHECK.c.id == row.id).values(about=about))


def _shared_messages() -> None:
    """An SMS or a call still to go must know all that it carries, in case part of it is overtaken."""
    run = op.get_bind().execute
    waiting = sa.text(
        "SELECT m.id, d.notice FROM message m JOIN delivery d ON d.message = m.id"
        " WHERE m.state IN ('queued', 'sending') AND m.channel IN ('sms', 'voice')"
        " AND d.notice != m.notice AND d.rule != 'digest' ORDER BY d.id"
    )
    others: dict[int, list[str]] = {}
    for message, notice in run(waiting).all():
        others.setdefault(message, []).append(str(notice))
    for message, notices in others.items():
        run(sa.text("UPDATE message SET others = :others WHERE id = :id"), {"others": " ".join(notices), "id": message})
