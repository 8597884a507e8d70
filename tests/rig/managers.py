"""A Group with two duty managers."""

from tests.rig.town import FEW

OWN, ROSTER = "rules/groups/canterbury.toml", "rosters/canterbury.csv"
PEOPLE = FEW + (
    "second,Second Manager,cdem-group,canterbury,second@example.org,+12025550107,+13035550107,\n"
    "deputy,Deputy,government,canterbury,deputy@example.org,+12025550108,+13035550108,\n"
)
