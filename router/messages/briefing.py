"""Several notices as one email or chat message."""

from collections.abc import Sequence

from router.messages.notice import Notice, Section


def _heading(notice: Notice) -> str:
    return ": ".join(filter(None, (notice.heading, notice.where)))


def gather(notices: Sequence[Notice]) -> Notice:
    """`notices` are most severe first. Each keeps its own level, area and period, in words and on the map."""
    first, *others = notices
    if not others:
        return first
    leads = [first.lead, *(f"Also {_heading(other)}, {other.when}. {other.lead}".strip() for other in others)]
    pictures = [notice.picture for notice in notices if notice.picture]
    current = [notice for notice in notices if not notice.over]
    return first.model_copy(
        update={
            "lead": "\n".join(filter(None, leads)),
            "sections": [
                Section(**section.model_dump() | {"heading": _heading(notice), "period": notice.when})
                for notice in current
                for section in notice.sections
            ],
            "remarks": list(dict.fromkeys(remark for notice in notices for remark in notice.remarks)),
            "checklist": list(dict.fromkeys(item for notice in notices for item in notice.checklist)),
            "picture": pictures[0].model_copy(update={"others": pictures[1:]}) if pictures else None,
            "bulletins": [bulletin for notice in notices for bulletin in notice.bulletins],
            "changes": [change for notice in notices for change in notice.changes],
            "revision": all(notice.revision for notice in notices),
        }
    )
