"""What a Group's rules page shows."""

from datetime import time
from typing import Any

from router.geography.districts import District
from router.messages.maps import svg_path
from router.rules import routine, sentences
from router.rules.model import Regional
from router.rules.rulebook import Rulebook
from router.web import rule_fields
from router.web.rule_forms import map_of


def shown(book: Rulebook, proposed: Rulebook, group: str) -> dict[str, Any]:
    """The lists are of what is saved. The map has what is proposed, so that an area is seen before it is saved."""
    rules = book.regions[group].rules if group in book.regions else Regional()
    districts = [book.atlas.districts.all[key] for key in book.atlas.districts.of_groups([group])]
    before = sentences.of_group(group, book)
    after = sentences.of_group(group, proposed)
    return {
        "rules": [(rule, sentences.of_rule(rule, book), rule_fields.of_rule(rule)) for rule in rules.rule],
        "steps": [sentences.of_step(step, book) for step in rules.step],
        "area_names": [area.name for area in rules.area],
        "national": sentences.national_for(group, book),
        "added": [line for line in after if line not in before],
        "removed": [line for line in before if line not in after],
        "routine": _routine_choices(book),
        "routine_fields": _routine_fields(rules),
        "words": sentences,
        "own": [contact for contact in book.contacts.values() if contact.groups == (group,)],
        "districts": districts,
        **_map(book, proposed, group, districts),
    }


def _routine_choices(book: Rulebook) -> list[tuple[str, str, str]]:
    """Returns each product with any reason why it may not wait for the digest, and why it may not be dropped."""
    choices = []
    for product in sentences.PRODUCTS:
        why_not_held = routine.why_not(book, product, dropping=False)
        why_not_dropped = routine.why_not(book, product, dropping=True)
        choices.append((product, why_not_held, why_not_dropped))
    return choices


def _routine_fields(rules: Regional) -> dict[str, list[str]]:
    """Returns the saved digest and quiet hours as the fields of their form."""
    times: dict[str, time | None] = {"at": rules.digest.at}
    if rules.quiet:
        times |= {"from": rules.quiet.start, "until": rules.quiet.until, "digest_at": rules.quiet.digest_at}
    fields = {name: [f"{at:%H:%M}"] for name, at in times.items() if at is not None}

    for product in rules.digest.products:
        fields[f"routine-{product}"] = ["products"]
    for product in rules.digest.drop:
        fields[f"routine-{product}"] = ["drop"]
    fields["summary"] = ["yes"] if rules.digest.summary else []
    return fields


def _map(book: Rulebook, proposed: Rulebook, group: str, districts: list[District]) -> dict[str, Any]:
    frame = map_of(book.atlas, group)
    district_paths = []
    towns = []
    for district in districts:
        land = book.atlas.districts.land(district.id)
        district_paths.append((district.name, svg_path(frame.rings(land))))
        towns += [(name, frame.at(point)) for name, point in district.towns.items()]

    areas = proposed.regions[group].areas if group in proposed.regions else {}
    return {
        "frame": frame,
        "district_paths": district_paths,
        "area_paths": [(name, svg_path(frame.rings(outline))) for name, outline in areas.items()],
        "towns": towns,
    }
