"""The words that rule files and contact lists are written in."""

from typing import Literal, NamedTuple

from router import plugins

ROLES = (
    "duty-officer", "duty-backup", "controller", "rema", "cdem-group", "territorial-authority", "regional-council",
    "police", "fire", "health", "transpower", "lifeline", "government", "broadcaster", "maritime", "aerodrome",
)  # fmt: skip
DUTY_DESK = "duty desk"  # the post
DESK_ROLES = frozenset({"duty-officer", "duty-backup", "controller"})

# "chat" in a rule is whichever of these a contact has. Telegram comes first, since only it has buttons.
URL_CHANNELS = tuple(sorted(set(plugins.chat_names()) - {"telegram"}, reverse=True))
CHATS = ("telegram", *URL_CHANNELS)
CHANNELS = ("email", "sms", "voice", *CHATS)
WAKING = ("sms", "voice")
PUBLIC_FEED = "public-feed"

ENDINGS = ("dropped", "unlisted", "expired", "cancelled", "retracted")
CHANGES = ("new", "raised", "lowered", "revised", *ENDINGS)

COLOURS = ("yellow", "orange", "red")
BANDS = ("<0.3", "0.3-1", "1-3", ">3")
Threat = Literal["marine", "land"]  # to a coastal zone: beach and marine, or land and marine
# How far GeoNet has got with a quake, by its `quality`. From REVIEWED on, a person has looked at it.
MATURITY = {"automatic": 0, "caution": 0, "preliminary": 1, "good": 1, "best": 2, "deleted": 3, "duplicate": 3}
REVIEWED = MATURITY["best"]
PRIORITIES = ("urgent", "high", "routine")

READINESS, DAMAGE = "readiness-check", "damage-check"
VERDICTS = {
    READINESS: ("ready", "standing up", "need help"),
    DAMAGE: ("none", "minor", "significant"),
}
CHECK_ANSWERED_BY = {verdict: kind for kind, verdicts in VERDICTS.items() for verdict in verdicts}
SERIOUS = ("significant", "need help")


class Patch(NamedTuple):
    """What somebody looks after. With no Groups, that is the whole country."""

    groups: tuple[str, ...] = ()
    coast: tuple[str, ...] = ()  # tsunami zones, where they have fewer than their Groups
    districts: tuple[str, ...] = ()  # likewise
