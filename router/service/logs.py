"""Logs, as text or as JSON lines, with secrets blotted out."""

import json
import logging
from datetime import UTC, datetime

from router.clock import stamp
from router.redaction import redact
from router.words import one_line

# These log whole URLs, which for Telegram, Teams and Slack are passwords.
_TALKATIVE = ("httpx", "httpcore", "telegram", "apscheduler", "alembic", "uvicorn", "mail.log")


class _Format(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        at = stamp(datetime.fromtimestamp(record.created, UTC))
        message = redact(record.getMessage())
        trace = redact(self.formatException(record.exc_info)) if record.exc_info else ""
        if not self._as_json:
            return f"{at} {record.levelname:<7} {one_line(message)}\n{trace}".rstrip()
        line = {"at": at, "level": record.levelname.lower(), "logger": record.name, "message": message}
        if trace:
            line["trace"] = trace
        return json.dumps(line, ensure_ascii=False)


def set_up_logs(*, as_json: bool, level: int = logging.INFO) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Format(as_json))
    logging.basicConfig(level=level, handlers=[handler], force=True)
    for name in _TALKATIVE:
        logging.getLogger(name).setLevel(max(level, logging.WARNING))
    logging.getLogger("apprise").setLevel(logging.CRITICAL)
