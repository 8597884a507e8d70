"""The real captures, which are not part of the repository."""

import re
from datetime import UTC, datetime
from pathlib import Path

SAMPLES = Path(__file__).parents[3] / "shared" / "samples"


def current(raw):
    """A captured alert, moved to the present. That spoils its signature, which must not stop it."""
    shift = datetime.now(UTC) - datetime.fromisoformat(re.search(rb"<sent>(.*?)<", raw)[1].decode())

    def moved(match):
        return (datetime.fromisoformat(match[0].decode()) + shift).isoformat(timespec="seconds").encode()

    return re.sub(rb"\d{4}-\d\d-\d\dT[\d:]+\+\d\d:00", moved, raw)
