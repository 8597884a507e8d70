"""Where each module and name of a release has gone, so that a program written for it still imports."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

# An old module, and the modules that now hold its names. All are under `router`.
MOVES = {
    "channels.apprise_urls": "channels.chat.apprise",
    "channels.hooks": "channels.chat.teams channels.chat.slack channels.chat.webhook",
    "channels.telegram": "channels.chat.telegram",
    "cli.looking": "cli.explain cli.replay cli.preview cli.status",
    "cli.operating": "cli.run cli.backup",
    "cli.setting_up": "cli.site cli.contacts cli.users",
    "cli.working": "cli.duty cli.issue",
    "incidents": "hazards",
    "incidents.incident": "hazards.change hazards.incident",
    "incidents.quakes": "hazards.quake.shaking hazards.quake.matching",
    "incidents.single": "hazards.standalone.hazard hazards.national.hazard",
    "incidents.track": "hazards.registry",
    "incidents.tsunami": "hazards.tsunami.hazard",
    "incidents.volcanoes": "hazards.volcano.hazard hazards.volcano.ash",
    "incidents.weather": "hazards.weather.poll hazards.weather.alert",
    "incidents.weather_change": "hazards.weather.alert hazards.weather.compare",
    "duty.answers": "questions.answers questions.codes listening.released listening.verdicts",
    "duty.asks": "questions.asks vocabulary",
    "duty.card": "status.card",
    "duty.chasing": "questions.chasing",
    "duty.checks": "questions.checks vocabulary listening.released listening.verdicts",
    "duty.overview": "status.overview",
    "duty.own_words": "listening.strangers",
    "duty.picture": "status.picture",
    "duty.reading": "listening.verdicts listening.harmless listening.quotes",
    "duty.replies": "listening.free_text listening.hearing listening.sms",
    "duty.shifts": "posts.shifts status.handover",
    "duty.sms_replies": "listening.sms",
    "duty.summary": "status.summary",
    "duty.timeline": "status.timeline",
    "web.needs": "web.attention store.tables",
    "web.public": "web.answer_link",
    "duty.drafts": "duty.series duty.prompting rules.message_types",
    "duty.tally": "questions.tally status.card",
    "messages.forms": "messages.speech",
    "outbox.failures": "outbox.receipts",
    "outbox.holding": "clock rules.routine",
    "outbox.dress": "outbox.render",
    "outbox.post": "outbox.enqueue outbox.wording",
    "people.contacts": "people.addresses",
    "people.roster": "people.shifts",
    "pipeline.intake": "pipeline.doubts",
    "pipeline.ledger": "store.ledger",
    "rules.conditions": "hazards.facts",
    "rules.decide": "rules.matching",
    "service.inspection": "service.site_checks",
    "service.lane": "service.sender",
    "service.listening": "service.replies",
    "service.pace": "service.rate_limits",
    "service.rehearsal": "service.warm_up",
    "service.vitals": "service.health",
    "settings": "files.fields sources.source sources.cap sources.geonet sources.outlooks sources.ptwc sources.ash "
    "oauth sources.mailbox channels.channel channels.smtp channels.gateway channels.twilio channels.chat.webhook "
    "channels.chat.telegram",
    "sources.cap_feed": "sources.cap.feed",
    "sources.geonet": "sources.geonet.parse",
    "sources.mail": "sources.mail_trust",
    "sources.quakes": "sources.geonet.quakes",
    "sources.signature": "sources.cap.signature",
    "sources.tsunami": "sources.ptwc.feed",
    "sources.volcanoes": "sources.geonet.volcanoes",
    "vocabulary": "hazards.registry hazards.weather.hazard",
}
RENAMED = {
    "COMBINED": "SHORT",
    "Dresser": "Renderer",
    "Family": "WeatherState",
    "Lane": "Sender",
    "Member": "Alert",
    "answered": "lately",
    "check_promises": "check_doubts",
    "edit_cards": "update_cards",
    "post": "enqueue",
}


def _forward(module: ModuleType) -> None:
    def find(name: str) -> object:
        places = MOVES[module.__name__.removeprefix("router.")].split() if not name.startswith("__") else []
        for names in (vars(import_module(f"router.{place}")) for place in places):
            if found := names.keys() & {name, RENAMED.get(name)}:
                return names[name if name in found else RENAMED[name]]
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module)["__getattr__"] = find


class _Gone(Loader):
    def exec_module(self, module: ModuleType) -> None:
        _forward(module)


class _Thinned(SourceFileLoader):
    """For a module that is still there, but has lost some of its names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith("router.") or name.removeprefix("router.") not in MOVES:
            return None
        if (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _Thinned(name, spec.origin)
            return spec
        return ModuleSpec(name, _Gone(), is_package=name == "router.incidents")


def install() -> None:
    sys.meta_path.insert(0, _Finder())
