"""The `router` command. Each command imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
import os
import sys
from importlib import import_module

# Each adds its commands, in the order that --help lists them.
_COMMANDS = ("site", "run", "explain", "replay", "preview", "status", "duty", "issue", "backup", "contacts", "users")


def main() -> None:
    for name in _COMMANDS:
        import_module(f"router.cli.{name}")
    from router.cli.app import app
    from router.errors import Refused
    from router.redaction import redact

    # Nothing here multiplies matrices, and idle threads cost memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000, 5, 5)  # by default a fan-out would stop to collect a few hundred times
    atexit.register(gc.freeze)  # or every command would end with a last collection
    try:
        app(prog_name="router")
    except Refused as error:
        print(redact(str(error)), file=sys.stderr)
        sys.exit(1)
