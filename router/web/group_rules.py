"""What a Group's rules page shows."""

from typing import Any

from router.messages.maps import svg_path
from router.rules import routine, sentences
from router.rules.model import Regional
from router.rules.rulebook import Rulebook
from router.web import rule_fields
from router.web.rule_forms import map_of


def _routine_fields(rules: Regional) -> dict[str, list[str]]:
    digest, quiet = rules.digest, rules.quiet
    times = {"at": digest.at} | (
        {"from": quiet.start, "until": quiet.until, "digest_at": quiet.digest_at} if quiet else {}
    )
    return {
        **{name: [f"{at:%H:%M}"] for name, at in times.items() if at is not None},
        **{f"routine-{product}": [way] for way in ("products", "drop") for product in getattr(digest, way)},
        "summary": ["yes"] * digest.summary,
    }


def shown(book: Rulebook, proposed: Rulebook, group: str) -> dict[str, Any]:
    """The lists are of what is saved. The map has what is proposed, so that an area is seen before it is saved."""
    rules = book.regions[group].rules if group in book.regions else Regional()
    frame, districts = map_of(book.atlas, group), book.atlas.districts
    own = [districts.all[key] for key in districts.of_groups([group])]
    areas = proposed.regions[group].areas if group in proposed.regions else {}
    before, after = (sentences.of_group(group, each) for each in (book, proposed))
    return {
        "rules": [(rule, sentences.of_rule(rule, book), rule_fields.of_rule(rule)) for rule in rules.rule],
        "steps": [sentences.of_step(step, book) for step in rules.step],
        "area_names": [area.name for area in rules.area],
        "national": sentences.national_for(group, book),
        "added": [line for line in after if line not in before],
        "removed": [line for line in before if line not in after],
        "routine": [
            (product, routine.why_not(book, product, dropping=False), routine.why_not(book, product, dropping=True))
            for product in sentences.PRODUCTS
        ],
        "routine_fields": _routine_fields(rules),
        "words": sentences,
        "own": [contact for contact in book.contacts.values() if contact.groups == (group,)],
        "districts": own,
        "frame": frame,
        "district_paths": [(each.name, svg_path(frame.rings(districts.land(each.id)))) for each in own],
        "area_paths": [(name, svg_path(frame.rings(outline))) for name, outline in areas.items()],
        "towns": [(name, frame.at(at)) for each in own for name, at in each.towns.items()],
    }
