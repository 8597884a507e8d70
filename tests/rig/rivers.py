"""A council's CAP feed, whose alerts are texted and phoned to Canterbury's duty manager and its city."""

from datetime import timedelta
from html import escape

from router.exercise.documents import CANTERBURY
from router.exercise.server import Response
from tests.rig.town import FEEDS

_RULE = """
[[rule]]
name = "rivers"
why = "We are texted and phoned of every alert."
when.product = "cap-alert"
when.change = ["new", "unlisted"]
tell = ["cdem-group", "territorial-authority"]
by = ["email", "sms", "voice"]
priority = "urgent"
acknowledge = "local"
"""


def river_town(new_town, **options):
    sources = {"rivers": {"format": "cap", "url": f"{FEEDS}/rivers/feed"}}
    files = {"rules/groups/canterbury.toml": _RULE}
    town = new_town(settings={"sources": sources}, files=files, first_poll=False, **options)
    council_lists(town)
    return town


def river_alert(town, name, instruction, *, severity="Severe", response="Prepare", area="The plains"):
    expires = town.now + timedelta(days=2)
    return (
        f'<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2"><identifier>{name}</identifier>'
        f"<sender>rivers@example.org</sender><sent>{town.now.isoformat()}</sent><status>Actual</status>"
        f"<msgType>Alert</msgType><info><event>Flood</event><responseType>{response}</responseType>"
        f"<severity>{severity}</severity><expires>{expires.isoformat()}</expires><headline>{name} flood</headline>"
        f"<description>It is rising.</description><instruction>{escape(instruction)}</instruction>"
        f"<area><areaDesc>{area}</areaDesc><polygon>{CANTERBURY}</polygon></area></info></alert>"
    )


def council_lists(town, *alerts):
    entries = ""
    for alert in alerts:
        page = f"a{len(town.feeds.pages)}"
        town.feeds.pages[f"/rivers/{page}"] = Response(200, alert.encode())
        entries += f'<entry><id>{page}</id><link href="{page}"/></entry>'
    feed = f'<feed xmlns="http://www.w3.org/2005/Atom"><title>Rivers</title>{entries}</feed>'
    town.feeds.pages["/rivers/feed"] = Response(200, feed.encode())
    town.poll("rivers")


def sent_by(rows, channel, contact="canterbury"):
    return [row.text for row in rows if (row.contact, row.channel) == (contact, channel)]
