"""The rules, data and starter sites that ship with the router."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# A wheel carries them inside the package; a checkout has them beside it.
PACKAGED = _PACKAGE.parent if (_PACKAGE.parent / "profiles" / "new-zealand").is_dir() else _PACKAGE / "packaged"
PROFILES = PACKAGED / "profiles"
SAMPLE_SITE = PROFILES / "new-zealand"
