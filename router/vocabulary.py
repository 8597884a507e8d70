"""The words that rule files and contact lists are written in."""

ROLES = (
    "duty-officer", "duty-backup", "controller", "rema", "cdem-group", "territorial-authority", "regional-council",
    "police", "fire", "health", "transpower", "lifeline", "government", "broadcaster", "maritime", "aerodrome",
)  # fmt: skip
DESK_ROLES = frozenset({"duty-officer", "duty-backup", "controller"})

WEATHER_PRODUCTS = (
    "severe-weather-outlook", "thunderstorm-outlook", "severe-weather-watch", "severe-weather-warning",
    "thunderstorm-watch", "thunderstorm-warning", "road-snowfall-warning", "snow-otago-warning",
    "special-weather-advisory", "swell-warning", "high-sea-advice",
)  # fmt: skip
PRODUCTS = (
    *WEATHER_PRODUCTS, "cap-alert", "volcanic-alert", "ash-advisory", "earthquake", "tsunami-message",
    "national-message", "router-notice", "unknown",
)  # fmt: skip

# "chat" in a rule is whichever of these a contact has.
CHATS = ("telegram", "teams", "slack", "webhook", "apprise")
CHANNELS = ("email", "sms", "voice", *CHATS)
URL_CHANNELS = ("teams", "slack", "webhook", "apprise")
PUBLIC_FEED = "public-feed"

ENDINGS = ("dropped", "unlisted", "expired", "cancelled", "retracted")
CHANGES = ("new", "raised", "lowered", "revised", *ENDINGS)

COLOURS = ("yellow", "orange", "red")
BANDS = ("<0.3", "0.3-1", "1-3", ">3")
PRIORITIES = ("urgent", "high", "routine")

VERDICTS = {
    "readiness-check": ("ready", "standing up", "need help"),
    "damage-check": ("none", "minor", "significant"),
}
