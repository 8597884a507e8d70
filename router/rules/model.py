"""The shape of rules/routing.toml and of rules/groups/<group>.toml."""

from collections.abc import Mapping
from datetime import time, timedelta
from functools import cached_property
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from router.bulletin import Fact
from router.clock import Duration, TimeOfDay
from router.files.toml import Table
from router.rules.conditions import Alternatives, Condition, Words, as_list, holds
from router.vocabulary import CHATS, DESK_ROLES, ENDINGS, ROLES, Threat

Name = Annotated[str, Field(pattern=r"^[\w][\w .'-]*$", max_length=80)]
Prose = Annotated[str, Field(max_length=500)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-360, le=360)]


class Limit(Table):
    messages: int = Field(ge=1)
    per: Duration


class Rule(Table):
    name: Name
    why: Prose = Field(min_length=1)
    basis: Prose = "local choice"
    when: Alternatives = Field(min_length=1)
    unless: Alternatives = []
    tell: Words = []
    whose: Condition = {}
    except_whose: Condition = {}
    groups: Literal["affected", "all", "near"] = "affected"
    by: Words = []
    priority: Literal["urgent", "high", "routine"] = "routine"
    once: bool = False
    at_most: Limit | None = None
    may_wait: bool = False
    may_drop: bool = False
    say: Prose = ""
    checklist: list[Prose] = []
    wording: str = ""
    acknowledge: str = ""
    check: Literal["readiness-check", "damage-check"] | None = None
    draft: str = ""

    @cached_property
    def products(self) -> frozenset[str]:
        """Returns the only products that it can match, or none if it can match any.

        Most rules are ruled out by this alone.
        """
        products: set[str] = set()
        for condition in self.when:
            named = condition.get("product")
            if not named:
                return frozenset()
            products.update(as_list(named))
        return frozenset(products)

    @cached_property
    def facts_named(self) -> frozenset[str]:
        names: set[str] = set()
        for condition in (*self.when, *self.unless):
            names.update(condition)
        return frozenset(names)

    @property
    def wakes_once(self) -> bool:
        return self.once and self.priority == "urgent"

    def matches(self, facts: Mapping[str, Fact], areas: list[str] | None = None, *, named: bool = False) -> bool:
        """Says whether the rule holds for these facts.

        `areas` are those that `when` may match on; with `named`, it must match on one.
        """
        if self.products and facts["product"] not in self.products:
            return False
        must_name = _unusual_facts(facts)
        if named:
            must_name.add("area")
        conditions = [condition for condition in self.when if must_name <= condition.keys()]
        facts_for_when = facts if areas is None else {**facts, "area": areas}
        return holds(conditions, facts_for_when) and not holds(self.unless, facts)


def _unusual_facts(facts: Mapping[str, Fact]) -> set[str]:
    """Drills, edge Groups and endings must be asked for by name, so that no rule picks them up by accident."""
    unusual = set()
    if facts["status"] != "actual":
        unusual.add("status")
    if facts["edge"]:
        unusual.add("edge")
    if facts["change"] in ENDINGS:
        unusual.add("change")
    return unusual


class Prohibition(Table):
    name: Name
    why: Prose = Field(min_length=1)
    basis: Prose = "local choice"
    when: Alternatives = Field(min_length=1)
    to: Words = []  # none means anybody
    except_to: Words = []
    by: Words = []  # none means any channel

    def covers(self, roles: frozenset[str], channel: str) -> bool:
        """Says whether it forbids this channel to somebody with these roles."""
        if not self._covers_channel(channel):
            return False
        if self.to and roles.isdisjoint(self.to):
            return False
        return roles.isdisjoint(self.except_to)

    def _covers_channel(self, channel: str) -> bool:
        if not self.by or channel in self.by:
            return True
        return channel in CHATS and "chat" in self.by


class ChaseStep(Table):
    silent: Words = Field(min_length=1)
    after: Duration
    tell: Words = []  # none means a reminder to whoever is silent
    by: Words = Field(min_length=1)
    take_over: bool = False


class Chase(Table):
    overdue_after: Duration = timedelta(minutes=30)
    steps: list[ChaseStep] = []
    round_every: Duration | None = None  # after the last step, those who could take over are phoned in turn

    def step(self, role: str, number: int) -> ChaseStep | None:
        """Returns a step in chasing somebody in this role, counting from 0, or None if there are no more."""
        steps = [step for step in self.steps if role in step.silent]
        steps.sort(key=lambda step: step.after)
        if number < len(steps):
            return steps[number]

        stand_ins = [step.tell for step in steps if step.take_over]
        if not self.round_every or not stand_ins:
            return None
        in_turn: list[list[str]] = [[], *stand_ins]  # each round begins with whoever is silent
        turn = number - len(steps)
        tell = in_turn[turn % len(in_turn)]
        after = steps[-1].after + (turn + 1) * self.round_every
        return ChaseStep(silent=[role], after=after, tell=tell, by=["voice"], take_over=bool(tell))


LOCAL = "local"  # the one chase that a Group's rules may name
_ASKED_LOCALLY = [role for role in ROLES if role not in (*DESK_ROLES, "cdem-group", "rema")]
LOCAL_CHASE = Chase(
    steps=[
        ChaseStep(silent=_ASKED_LOCALLY, after=timedelta(minutes=10), by=["sms", "email", "chat"]),
        ChaseStep(silent=_ASKED_LOCALLY, after=timedelta(minutes=20), tell=["cdem-group"], by=["sms", "email", "chat"]),
    ]
)


class Wording(Table):
    title: str
    text: str
    short: str = ""  # for an SMS or a call; by default, the title


class DeliveryPolicy(Table):
    late_after: Duration = timedelta(minutes=30)
    fall_back_after: Duration = timedelta(minutes=2)
    give_up_after: Duration = timedelta(hours=24)
    next_update_grace: Duration = timedelta(hours=2)
    checks_stay_open: Duration = timedelta(hours=24)
    roster_notice: Duration = timedelta(days=3)
    night_from: TimeOfDay = time(22)
    night_until: TimeOfDay = time(7)
    trouble_by: Words = ["email", "chat"]
    reports_by: Words = ["email", "chat"]
    serious_reports_by: Words = ["email", "sms", "chat"]
    significant_damage_drafts: str = ""


class Example(Table):
    name: str
    facts: dict[str, Fact]
    groups: Words = []
    edge_groups: Words = []
    at: tuple[Latitude, Longitude] | None = None
    expect: dict[str, list[str]] = Field(min_length=1)


def _with_local_chase(own: dict[str, Chase]) -> dict[str, Chase]:
    return {LOCAL: LOCAL_CHASE} | own


class Routing(Table):
    delivery: DeliveryPolicy = DeliveryPolicy()
    fallback: dict[str, Words] = {}
    situation: dict[str, Alternatives] = {}
    rule: list[Rule] = Field(min_length=1)
    never: list[Prohibition] = []
    chase: Annotated[dict[str, Chase], AfterValidator(_with_local_chase)] = {LOCAL: LOCAL_CHASE}
    wording: dict[str, Wording] = {}
    example: list[Example] = []


class Area(Table):
    name: Name
    polygon: list[tuple[Latitude, Longitude]] = Field([], max_length=2000)
    polygons: list[Annotated[list[tuple[Latitude, Longitude]], Field(max_length=2000)]] = Field([], max_length=50)
    centre: tuple[Latitude, Longitude] | None = None
    radius_km: float = Field(0, ge=0, le=2000)


class Quiet(Table):
    """Either hours in which routine messages wait, or one time of day at which they all come."""

    start: TimeOfDay | None = Field(None, alias="from")
    until: TimeOfDay | None = None
    digest_at: TimeOfDay | None = None


class Digest(Table):
    at: TimeOfDay = time(7)
    products: Words = []  # which wait for it
    drop: Words = []  # which are not sent at all
    summary: bool = False  # of what is in force, sent at the same time


class OwnStep(Table):
    """Somebody whom a Group brings in when its duty manager is silent. The national steps run on regardless."""

    after: Duration
    tell: Words = Field(min_length=1)
    by: Words = ["sms", "voice"]


class Regional(Table):
    area: list[Area] = Field([], max_length=100)
    rule: list[Rule] = Field([], max_length=200)
    quiet: Quiet | None = None
    digest: Digest = Digest()
    step: list[OwnStep] = Field([], max_length=10)
    example: list[Example] = Field([], max_length=200)


class MessageType(Table):
    title: str
    text: str
    action: str
    public_action: str = ""  # what the public is told, where `action` is for agencies
    grade: Literal["advisory", "warning"] = Field("advisory", alias="class")
    hazard: str = ""  # none means that the drafter names it
    starts: bool = True
    follows: Words = []
    awaits_follow_up: bool = False
    all_clear: bool = False
    cancels: bool = False
    land_threat: bool = False
    threat: Threat | None = None  # to the zones that it is for
    level: int = 0  # orders the messages of one class
    public: bool = True
    test: bool = False


class HazardPolicy(Table):
    update_every: Duration | None = None
    always_says: str = ""
    # For the zones that a message's own `action` is not meant for.
    marine_action: str = "Keep people out of the water and off the shore."
    outside_action: str = "Watch for updates."
    about: str = ""  # the product whose prohibitions a message on this hazard inherits


class National(Table):
    """rules/national.toml."""

    call_controllers_every: Duration = timedelta(minutes=2)
    update_every: Duration = timedelta(hours=12)
    warn_before_due: Duration = timedelta(minutes=10)
    chase_drafts_every: Duration = timedelta(minutes=5)
    hazard: dict[str, HazardPolicy] = {}
    message: dict[str, MessageType] = {}
