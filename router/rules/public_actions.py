"""What the public is told to do, where a type's own instruction is meant for agencies."""

import tomllib
from functools import cache

from router.files.packaged import PACKAGED
from router.rules.model import National


def public_form(national: National, name: str, action: str) -> str:
    """Returns the public form of a stock instruction. Any other is a person's own, and is public as written.

    The type of this name is tried first, then the site's other types, and then the packaged ones, since an older copy
    of the file gives no public forms.
    """
    own_type_first = sorted(national.message.items(), key=lambda pair: pair[0] != name)
    packaged = sorted(_packaged().message.items(), key=lambda pair: pair[0] != name)
    for _, kind in (*own_type_first, *packaged):
        if kind.public_action and kind.action == action:
            return kind.public_action
    return action


@cache
def _packaged() -> National:
    text = (PACKAGED / "rules" / "national.toml").read_text(encoding="utf-8")
    return National.model_validate(tomllib.loads(text))
