"""A three-way merge of TOML: what changed between two packaged editions, applied to a site's edited copy."""

import tomllib
from collections.abc import MutableMapping
from typing import Any

import tomlkit
from tomlkit.items import AoT

_ABSENT: Any = object()


def merge(base: str, packaged: str, own: str) -> tuple[str, list[str]]:
    """The merged text, with the site's comments, and a note of each change. In a clash the site's value stays."""
    document, notes = tomlkit.parse(own), list[str]()
    _table(tomllib.loads(base), tomlkit.parse(packaged), document, "", notes)
    return document.as_string(), notes


def _plain(item: Any) -> Any:
    return item.unwrap() if hasattr(item, "unwrap") else item


def _is_named_list(*values: Any) -> bool:
    lists = [value for value in values if value is not _ABSENT]
    return all(isinstance(each, list) and all(isinstance(x, dict) and "name" in x for x in each) for each in lists)


def _are_words(*values: Any) -> bool:
    return all(isinstance(each, list) and all(isinstance(x, str) for x in each) for each in values)


def _table(base: dict[str, Any], new: Any, own: MutableMapping[str, Any], where: str, notes: list[str]) -> None:
    for key in dict.fromkeys([*new, *base]):
        was, now, ours = base.get(key, _ABSENT), _plain(new.get(key, _ABSENT)), _plain(own.get(key, _ABSENT))
        place = f"{where}{key}"
        if now in (was, ours):
            continue
        if all(isinstance(each, dict) for each in (was, now, ours)) and (key not in ("when", "unless") or ours == was):
            _table(was, new[key], own[key], f"{place}.", notes)
        elif ours is not _ABSENT and now is not _ABSENT and _is_named_list(was, now, ours):
            _named(key, [] if was is _ABSENT else was, new[key], own[key], notes)
        elif ours == was:
            notes.append(f"{'removed' if now is _ABSENT else 'added' if was is _ABSENT else 'changed'} {place}")
            if now is _ABSENT:
                del own[key]
            else:
                own[key] = new[key]
        elif _are_words(was, now, ours):  # such as who is told: each side's additions and removals both hold
            own[key] = [
                word for word in dict.fromkeys([*ours, *now]) if word not in was or (word in ours and word in now)
            ]
            notes.append(f"changed {place}, keeping your edit to it")
        else:
            packaged = (
                "no longer has it" if now is _ABSENT else f"now has {tomlkit.item({key: now}).as_string().strip()}"
            )
            notes.append(f"KEPT YOURS: {place}. The packaged file {packaged}")


def _named(kind: str, base: list[Any], new: Any, own: Any, notes: list[str]) -> None:
    """Such as the rules, which are known by their names and may be in any order."""
    before = {entry["name"]: entry for entry in base}
    position = 0
    for entry in new:
        name, names = entry["name"], [each["name"] for each in own]
        if name in names and name not in before and _plain(own[names.index(name)]) != _plain(entry):
            entry["name"] = name = f"{name}-packaged"  # the site had already given the name to one of its own
        if name in names:
            position = names.index(name) + 1
            _table(before.get(name, _plain(entry)), entry, own[position - 1], f'{kind} "{name}": ', notes)
        elif name not in before:
            own.insert(position, entry if isinstance(own, AoT) else _plain(entry))
            position += 1
            notes.append(f'added {kind} "{name}"')
    for name in before.keys() - {entry["name"] for entry in new}:
        for index in [i for i, each in enumerate(own) if each["name"] == name]:
            if _plain(own[index]) == before[name]:
                del own[index]
                notes.append(f'removed {kind} "{name}"')
            else:
                notes.append(f'KEPT YOURS: {kind} "{name}", which the packaged file no longer has')
