"""A three-way merge of TOML: what changed between two packaged editions, applied to a site's edited copy.

Throughout, `base` is the edition that the site copied, `packaged` is the present one, and `own` is the site's copy.
"""

import tomllib
from collections.abc import MutableMapping
from dataclasses import dataclass
from typing import Any

import tomlkit
from tomlkit.items import AoT

_ABSENT: Any = object()
_CONDITIONS = ("when", "unless")


def merge(base: str, packaged: str, own: str) -> tuple[str, list[str]]:
    """Returns the merged text, with the site's comments, and a note of each change. The site wins a clash."""
    document = tomlkit.parse(own)
    notes: list[str] = []
    _merge_table(tomllib.loads(base), tomlkit.parse(packaged), document, "", notes)
    return document.as_string(), notes


@dataclass(frozen=True)
class _Values:
    """One key's plain value in each of the three files. Any of them may be absent."""

    base: Any
    packaged: Any
    own: Any

    @property
    def is_unedited(self) -> bool:
        return bool(self.own == self.base)

    @property
    def are_tables(self) -> bool:
        return all(isinstance(value, dict) for value in (self.base, self.packaged, self.own))

    @property
    def are_named_lists(self) -> bool:
        if not (_is_named_list(self.packaged) and _is_named_list(self.own)):
            return False
        return self.base is _ABSENT or _is_named_list(self.base)

    @property
    def are_word_lists(self) -> bool:
        return all(_is_word_list(value) for value in (self.base, self.packaged, self.own))


def _plain(item: Any) -> Any:
    """Returns a value without tomlkit's record of its layout."""
    return item.unwrap() if hasattr(item, "unwrap") else item


def _is_named_list(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(entry, dict) and "name" in entry for entry in value)


def _is_word_list(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(word, str) for word in value)


def _merge_table(
    base: dict[str, Any], packaged: Any, own: MutableMapping[str, Any], prefix: str, notes: list[str]
) -> None:
    for key in dict.fromkeys([*packaged, *base]):
        values = _Values(
            base=base.get(key, _ABSENT),
            packaged=_plain(packaged.get(key, _ABSENT)),
            own=_plain(own.get(key, _ABSENT)),
        )
        if values.packaged in (values.base, values.own):
            continue
        place = f"{prefix}{key}"
        is_edited_condition = key in _CONDITIONS and not values.is_unedited
        if values.are_tables and not is_edited_condition:
            _merge_table(values.base, packaged[key], own[key], f"{place}.", notes)
        elif values.are_named_lists:
            base_entries = [] if values.base is _ABSENT else values.base
            _merge_named_list(key, base_entries, packaged[key], own[key], notes)
        elif values.is_unedited:
            verb = _take_packaged(key, packaged, own)
            notes.append(f"{verb} {place}")
        elif values.are_word_lists:
            own[key] = _merged_words(values)
            notes.append(f"changed {place}, keeping your edit to it")
        else:
            notes.append(_clash_note(place, key, values.packaged))


def _take_packaged(key: str, packaged: Any, own: MutableMapping[str, Any]) -> str:
    """Makes the site's value the packaged one, and returns the verb for the note."""
    if key not in packaged:
        del own[key]
        return "removed"
    verb = "changed" if key in own else "added"
    own[key] = packaged[key]
    return verb


def _merged_words(values: _Values) -> list[str]:
    """Returns a list, such as who is told, in which each side's additions and removals both hold."""
    words = []
    for word in dict.fromkeys([*values.own, *values.packaged]):
        is_added = word not in values.base
        is_kept_by_both = word in values.own and word in values.packaged
        if is_added or is_kept_by_both:
            words.append(word)
    return words


def _clash_note(place: str, key: str, packaged_value: Any) -> str:
    if packaged_value is _ABSENT:
        return f"KEPT YOURS: {place}. The packaged file no longer has it"
    as_toml = tomlkit.item({key: packaged_value}).as_string().strip()
    return f"KEPT YOURS: {place}. The packaged file now has {as_toml}"


def _merge_named_list(kind: str, base: list[Any], packaged: Any, own: Any, notes: list[str]) -> None:
    """Merges entries, such as the rules, that are known by their names and may be in any order."""
    base_by_name = {entry["name"]: entry for entry in base}
    position = 0  # a new entry goes after the one that it follows in the packaged file
    for entry in packaged:
        name = entry["name"]
        own_names = [each["name"] for each in own]
        is_new_to_both = name in own_names and name not in base_by_name
        if is_new_to_both and _plain(own[own_names.index(name)]) != _plain(entry):
            name = f"{name}-packaged"  # the site had already given the name to one of its own
            entry["name"] = name
        if name in own_names:
            index = own_names.index(name)
            _merge_table(base_by_name.get(name, _plain(entry)), entry, own[index], f'{kind} "{name}": ', notes)
            position = index + 1
        elif name not in base_by_name:
            own.insert(position, entry if isinstance(own, AoT) else _plain(entry))
            position += 1
            notes.append(f'added {kind} "{name}"')
    for name in base_by_name.keys() - {entry["name"] for entry in packaged}:
        _remove_unless_edited(kind, base_by_name[name], own, notes)


def _remove_unless_edited(kind: str, dropped: dict[str, Any], own: Any, notes: list[str]) -> None:
    name = dropped["name"]
    indexes = [index for index, entry in enumerate(own) if entry["name"] == name]
    for index in indexes:
        if _plain(own[index]) == dropped:
            del own[index]
            notes.append(f'removed {kind} "{name}"')
        else:
            notes.append(f'KEPT YOURS: {kind} "{name}", which the packaged file no longer has')
