"""The duty log, with its reports, attachments and needs.

What people had said becomes entries, which count as read. A call for help or significant damage on an open incident
becomes a need that is listed, and rings nobody.
"""

import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_TIME = sa.DateTime(timezone=True)
_WAY = "an earlier release"
_TITLES = {"need help": "CALL FOR HELP", "significant": "SIGNIFICANT DAMAGE"}
_KINDS = {"note": "words", "thanks": "courtesy", "sms ignored": "automatic", "acknowledged": "acknowledgement"}
_REPORT = re.compile(
    r"(?P<name>.*?), (?P<subject>damage|readiness): "
    r"(?P<verdict>ready|standing up|need help|none|minor|significant)\. ?(?P<summary>.*)",
    re.S,
)
_SPEAK_FOR_A_GROUP = ("cdem-group", "rema")


def upgrade() -> None:
    op.add_column("ask", sa.Column("since", _TIME, nullable=False, server_default="1970-01-01 00:00:00"))
    op.execute("UPDATE ask SET since = asked")
    _create_tables()
    _Carrier().carry_over()
    op.drop_column("group_check", "verdict")
    op.drop_column("group_check", "summary")
    _make_append_only("duty_log")
    _make_append_only("report")


def _id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer(), primary_key=True)


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _create_tables() -> None:
    op.create_table(
        "need",
        _id(),
        *_required(sa.String(), "kind", "state", "title", "text", "remark", "group", "document"),
        *_required(sa.String(), "name", "contact", "number", "channel", "address"),
        *_required(_TIME, "since"),
        *_required(sa.Integer(), "step", "read_to"),
        *_required(sa.JSON(), "chatted", "texted", "rung"),
        sa.Column("incident", sa.Integer()),
        sa.Column("draft", sa.Integer()),
        sa.Column("ring_at", _TIME),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "duty_log",
        _id(),
        *_required(_TIME, "at"),
        *_required(sa.String(), "kind", "way", "who", "name", "group", "text", "words", "fingerprint", "outline"),
        *_required(sa.JSON(), "to"),
        *_required(sa.Boolean(), "prompt"),
        sa.Column("incident", sa.Integer()),
        sa.Column("need", sa.Integer(), sa.ForeignKey("need.id")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "report",
        _id(),
        sa.Column("entry", sa.Integer(), sa.ForeignKey("duty_log.id"), nullable=False),
        *_required(sa.String(), "group", "kind", "verdict"),
        sa.Column("check", sa.Integer()),
        *_required(sa.Boolean(), "for_group"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "attachment",
        _id(),
        sa.Column("entry", sa.Integer(), sa.ForeignKey("duty_log.id"), nullable=False),
        *_required(sa.String(), "name", "media_type", "fetch_from", "reference", "problem"),
        *_required(sa.JSON(), "also_to"),
        sa.Column("content", sa.LargeBinary()),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "callout",
        _id(),
        *_required(sa.String(), "code", "token", "contact"),
        *_required(_TIME, "at"),
        *_required(sa.JSON(), "needs"),
        *_required(sa.Boolean(), "waiting"),
        sqlite_autoincrement=True,
    )
    indexed = {
        "need": ("state",),
        "duty_log": ("at", "incident", "need"),
        "report": ("entry", "group", "check"),
        "attachment": ("entry", "fetch_from"),
        "callout": ("code", "token", "waiting"),
    }
    for table, columns in indexed.items():
        for column in columns:
            op.create_index(f"ix_{table}_{column}", table, [column])
    op.create_index("ix_duty_log_group", "duty_log", ["group", "at"])
    op.create_index("ix_duty_log_who", "duty_log", ["who", "at"])


def _make_append_only(table: str) -> None:
    """With the same guards as the record in `entry`, whose functions PostgreSQL already has."""
    if op.get_bind().dialect.name == "sqlite":
        refuse = "BEGIN SELECT RAISE(ABORT, 'the record is append-only'); END"
        on_update = refuse
        on_delete = f"WHEN NOT EXISTS (SELECT 1 FROM note WHERE key = 'pruning') {refuse}"
    else:
        on_update = "EXECUTE FUNCTION entry_unchanged()"
        on_delete = "EXECUTE FUNCTION entry_kept()"
    op.execute(f"CREATE TRIGGER {table}_unchanged BEFORE UPDATE ON {table} FOR EACH ROW {on_update}")
    op.execute(f"CREATE TRIGGER {table}_kept BEFORE DELETE ON {table} FOR EACH ROW {on_delete}")


def _slug(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower().replace("'", "")
    return re.sub("[^a-z0-9]+", "-", plain).strip("-")


@dataclass(frozen=True)
class _Person:
    id: str = ""
    name: str = ""
    role: str = ""
    group: str = ""  # only for somebody with exactly one


def _read_people() -> list[_Person]:
    """Leniently: somebody who cannot be found loses only the Group on their entries."""
    latest = sa.text("SELECT text FROM revision WHERE path = 'contacts.csv' ORDER BY id DESC LIMIT 1")
    text = op.get_bind().execute(latest).scalar() or ""
    people = []
    for row in csv.DictReader(io.StringIO(text, newline=None)):
        cells = {_slug(heading): cell.strip() for heading, cell in row.items() if heading and cell}
        group = cells.get("group", "")
        one_group = "" if re.search("[;|,]", group) else _slug(group)
        name = cells.get("name") or cells.get("id", "")
        people.append(_Person(cells.get("id", ""), name, _slug(cells.get("role", "")), one_group))
    return [person for person in people if person.name]


class _Carrier:
    def __init__(self) -> None:
        self._run = op.get_bind().execute
        names = ("entry", "group_check", "incident", "need", "duty_log", "report")
        self._tables = {name: sa.Table(name, sa.MetaData(), autoload_with=op.get_bind()) for name in names}
        self._people = _read_people()
        checks, incidents = self._tables["group_check"], self._tables["incident"]
        self._checks = self._run(sa.select(checks).order_by(checks.c.id)).all()
        columns = sa.select(incidents.c.id, incidents.c.open, incidents.c.merged_into)
        self._incidents = {row.id: row for row in self._run(columns)}
        self._verdicts: dict[int, str] = {}  # the latest that has been carried over, by check
        self._spoken_of: set[tuple[str, int | None]] = set()  # each Group and incident that has words

    def carry_over(self) -> None:
        record = self._tables["entry"]
        said = sa.select(record).where(record.c.kind.in_([*_KINDS, "report"])).order_by(record.c.id)
        for entry in self._run(said).all():
            if entry.kind == "report" and (report := _REPORT.fullmatch(entry.text)):
                self._carry_report(entry, report)
            else:
                self._carry_words(entry)
        for check in self._checks:
            self._carry_what_only_the_check_has(check)

    def _insert(self, table: str, **values: Any) -> int:
        added = self._tables[table].insert().values(**values).returning(self._tables[table].c.id)
        return int(self._run(added).scalar_one())

    def _add_entry(self, at: datetime, kind: str, **values: Any) -> int:
        return self._insert(
            "duty_log", at=at, kind=kind, way=_WAY, fingerprint="", outline="", to=[], prompt=False, **values
        )

    def _person(self, written: str) -> _Person:
        """Words were recorded under an id, a name, or a name and a number."""
        name = re.sub(r" \+\d+$", "", written)
        return next((person for person in self._people if name in (person.id, person.name)), _Person())

    def _kept_as(self, incident: int | None) -> int | None:
        while incident in self._incidents and self._incidents[incident].merged_into:
            incident = self._incidents[incident].merged_into
        return incident

    def _carry_words(self, entry: Any) -> None:
        person = self._person(entry.who)
        kind = _KINDS.get(entry.kind, "words")
        self._add_entry(
            entry.at,
            kind,
            who=person.id or entry.who,
            name=person.name or entry.who,
            group=person.group,
            text=entry.text,
            words=entry.text if kind == "words" else "",
            incident=entry.incident,
        )
        if kind == "words":
            self._spoken_of.add((person.group, self._kept_as(entry.incident)))

    def _check_answered_by(self, entry: Any, report: re.Match[str], sender: _Person) -> Any:
        """The record named the incident and the sender, but not the Group."""
        kind, incident = f"{report['subject']}-check", self._kept_as(entry.incident)
        possible = [c for c in self._checks if (c.incident, c.kind) == (incident, kind) and c.opened <= entry.at]
        clues = (
            [check for check in possible if check.group == sender.group],
            [check for check in possible if check.group in _slug(report["name"])],
            [check for check in possible if (check.verdict, check.summary) == (report["verdict"], report["summary"])],
            [check for check in possible if check.group in _slug(report["summary"])],
            possible,
        )
        for found in clues:
            if len({check.group for check in found}) == 1:
                return found[-1]
        return None

    def _carry_report(self, entry: Any, report: re.Match[str]) -> None:
        sender = self._person(report["name"])
        check = self._check_answered_by(entry, report, sender)
        self._add_report(
            entry.at,
            check,
            report["verdict"],
            report["summary"],
            who=entry.who,
            sender=_Person(sender.id, report["name"], sender.role, check.group if check else sender.group),
            incident=self._kept_as(entry.incident),
        )

    def _carry_what_only_the_check_has(self, check: Any) -> None:
        """An answer to one check was copied to those before it, and later words were added to its summary."""
        if check.verdict and self._verdicts.get(check.id) != check.verdict:
            sender = _Person(name=check.group, group=check.group)
            self._add_report(
                check.opened, check, check.verdict, check.summary, who="", sender=sender, incident=check.incident
            )
        elif 'wrote "' in check.summary and (check.group, check.incident) not in self._spoken_of:
            words = check.summary.partition("wrote ")[2].strip('"')
            about = {"group": check.group, "incident": check.incident}
            self._add_entry(check.opened, "words", who="", name=check.group, text=words, words=words, **about)

    def _add_report(
        self, at: datetime, check: Any, verdict: str, summary: str, *, who: str, sender: _Person, incident: int | None
    ) -> None:
        text = f"{verdict}, {summary}" if summary else verdict
        is_open = incident in self._incidents and self._incidents[incident].open
        need = self._need_for(at, verdict, text, sender, incident) if verdict in _TITLES and is_open else None
        entry = self._add_entry(
            at,
            "help" if verdict in _TITLES else "report",
            who=who,
            name=sender.name,
            group=sender.group,
            text=text,
            words=summary,
            incident=incident,
            need=need,
        )
        if check:
            for_group = sender.role in ("", *_SPEAK_FOR_A_GROUP)
            about = {"group": check.group, "kind": check.kind, "check": check.id}
            self._insert("report", entry=entry, verdict=verdict, for_group=for_group, **about)
            if for_group:
                self._verdicts[check.id] = verdict

    def _need_for(self, at: datetime, verdict: str, text: str, sender: _Person, incident: int | None) -> int:
        """One message that answered several checks was recorded once for each."""
        needs = self._tables["need"]
        same = sa.select(needs.c.id).where(needs.c.group == sender.group, needs.c.text == text)
        if known := self._run(same).scalar():
            return int(known)
        return self._insert(
            "need",
            kind="help",
            state="listed",
            since=at,
            title=_TITLES[verdict],
            text=text,
            group=sender.group,
            incident=incident,
            name=sender.name,
            contact=sender.id,
            step=0,
            read_to=0,
            **dict.fromkeys(("remark", "document", "number", "channel", "address"), ""),
            chatted=[],
            texted=[],
            rung=[],
        )
