"""A form that arrives after its session has lapsed. Nothing in it is acted on, and nothing in it is lost."""

import json
import re
from dataclasses import dataclass

from starlette.datastructures import FormData

_OWN_PATH = re.compile(r"/\w[\w/.-]*", re.A)
_NEVER_KEPT = ("csrf", "password")


@dataclass(frozen=True)
class Unsent:
    path: str
    fields: list[tuple[str, str]]

    @classmethod
    def of(cls, path: str, form: FormData) -> "Unsent | None":
        """None unless it came from one of our own pages, which all carry a token."""
        if not form.get("csrf") or not _OWN_PATH.fullmatch(path) or path in ("/login", "/logout"):
            return None
        texts = [(name, value) for name, value in form.multi_items() if isinstance(value, str)]
        return cls(path, [(name, value) for name, value in texts if name not in _NEVER_KEPT])

    @classmethod
    def unpacked(cls, packed: str) -> "Unsent | None":
        try:
            path, fields = json.loads(packed)
            unsent = cls(str(path), [(str(name), str(value)) for name, value in fields])
        except (ValueError, TypeError, RecursionError):
            return None
        return unsent if _OWN_PATH.fullmatch(unsent.path) else None

    @property
    def packed(self) -> str:
        """For a hidden field of the sign-in form."""
        return json.dumps([self.path, self.fields])
