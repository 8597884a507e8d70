"""The `router` command. Each command imports what it needs when it runs, so that --help is quick."""

import os
import sys


def main() -> None:
    from router.cli import looking, operating, setting_up, working  # noqa: F401  (each adds its commands)
    from router.cli.app import app
    from router.errors import Refused
    from router.redaction import redact

    # Nothing here multiplies matrices, and idle threads cost memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="router")
    except Refused as error:
        print(redact(str(error)), file=sys.stderr)
        sys.exit(1)
