from datetime import timedelta

import pytest

from router.exercise.server import Response
from router.national import drafts
from tests.rig.eruptions import ASH, bulletin, level
from tests.rig.town import FEEDS, START, who

EVERY = (
    "northland auckland waikato bay-of-plenty gisborne hawkes-bay taranaki manawatu-whanganui wellington nelson-tasman "
)
EVERY += "marlborough west-coast canterbury otago southland chatham-islands"
TABLE_19_6 = {
    "aucklandvolcanicfield northland okataina taupo rotorua taranakiegmont": EVERY,
    "kermadecislands": "northland auckland waikato bay-of-plenty gisborne hawkes-bay",
    "mayorisland whiteisland": "bay-of-plenty gisborne hawkes-bay waikato",
    "ruapehu tongariro ngauruhoe": "gisborne hawkes-bay manawatu-whanganui waikato bay-of-plenty auckland taranaki wellington",
}


def test_unrest_at_each_volcano_goes_to_exactly_table_19_6(new_town):
    town = new_town(contacts=None, first_poll=False)
    town.feeds.levels = dict.fromkeys(" ".join(TABLE_19_6).split(), 0)
    town.poll()
    assert len(town.feeds.levels) == 12
    for volcanoes, groups in TABLE_19_6.items():
        for volcano in volcanoes.split():
            level(town, volcano, 1)
            town.expect(f"duty-officer {groups}", "email sms telegram", "Level 1")


@pytest.mark.parametrize(
    ("number", "title"),
    [
        (3, "Advisory – Volcanic Activity: Minor"),
        (4, "Warning – Volcanic Activity: Moderate"),
        (5, "Warning – Volcanic Activity: Major"),
    ],
)
def test_an_eruption_goes_to_all_agencies_and_so_does_its_end(nation, number, title):
    level(nation, "whiteisland", number)
    rows = nation.take()
    assert who(rows, "sms") == who(rows, "email") == set(nation.office.book.contacts)
    assert who(rows, "voice") == {"duty-officer"}
    assert [title in draft.title for draft in nation.look(drafts.pending)] == [True]
    bulletin(nation, "Whakaari: ash continues", number)
    rows = nation.take()
    assert (who(rows, "email"), who(rows, "sms")) == (set(nation.office.book.contacts), set())
    nation.feeds.levels["whiteisland"] = 2
    nation.keeps_saying("levels")
    assert who(nation.take(), "sms") == set(nation.office.book.contacts)
    nation.wait(hours=1)


@pytest.mark.parametrize("bulletin_first", [True, False])
def test_one_change_seen_twice_is_one_sms(town, bulletin_first):
    steps = [lambda: level(town, "ruapehu", 2), lambda: bulletin(town, "Mt Rua\u200bpehu: level raised ", 2)]
    for step in steps[:: -1 if bulletin_first else 1]:
        step()
        town.take()
        town.poll()  # the other, still stale, must not undo it
    assert [row.contact for row in town.sent if row.channel == "sms"] == ["duty", "wellington"]


def test_a_bulletin_written_before_an_eruption_does_not_undo_it(town):
    town.wait(minutes=10)
    level(town, "ruapehu", 4)
    town.take()
    bulletin(town, "Ruapehu remains at level 1", 1, town.now - timedelta(minutes=5))
    assert {row.subject for row in town.take()} == {"UPDATE: Ruapehu: Volcanic Alert Level 4, moderate eruption"}


def test_its_text_is_included_when_its_page_can_be_read(town):
    page = "<h1>Ruapehu is cooling</h1><p>Volcanic Alert Level remains at 1</p><p>Aviation Colour Code remains Green</p><p>The lake has cooled to 20 °C and tremor is weak at present.</p>"
    town.feeds.pages["/vabs/0"] = Response(200, page.encode())
    bulletin(town, "Ruapehu is cooling", 1)
    town.expect("duty wellington", "email", "The lake has cooled to 20 °C")
    town.expect("duty", "telegram")
    bulletin(town, "Ruapehu is warming", 1)
    town.expect("duty wellington", "email", "Ruapehu is warming")
    town.expect("duty", "telegram")


def test_an_eruption_below_level_3_is_the_duty_officers_to_send_on(town):
    bulletin(town, "Small eruption at Ruapehu", 1)
    town.expect("duty", "email telegram", "Decide whether to send it to all agencies")
    town.expect("duty", "sms voice", "Small eruption")
    town.expect("wellington", "email sms")
    (button,) = town.says(100, "/all 1").buttons[0]
    town.presses(100, button[1])
    assert who(town.take(), "sms") == set(town.office.book.contacts)


def test_an_unknown_volcano_is_put_to_the_duty_officer(town):
    bulletin(town, "Unrest at Brothers seamount", 1)
    town.expect("duty", "email telegram", "Brothers", "matches no Group")
    town.expect("duty", "sms", "Unrecognised volcano")


def test_ash_goes_by_volcano_and_by_cloud(new_town):
    town = new_town(contacts=None, settings={"sources": {"ash": {"url": f"{FEEDS}/ash"}}})

    def advisory(name, position, cloud="NO VA EXP"):
        town.wait(minutes=1)
        town.feeds.pages["/ash"] = Response(
            200, ASH.format(at=town.now, name=name, position=position, cloud=cloud).encode()
        )
        town.poll("ash")
        return who(town.take(), "email") - {"duty-officer"}

    assert advisory("WHITE ISLAND", "S3731 E17711") == {
        "bay-of-plenty",
        "gisborne",
        "hawkes-bay",
        "waikato",
        "coastal-aerodrome",
    }
    assert advisory("AMBAE", "S1523 E16750") == set()
    across_180 = "SFC/FL200 S4300 E17900 - S4300\n  W17500 - S4500 W17500 - S4500 E17900"
    assert advisory("TOFUA", "S1945 W17504", across_180) == {"chatham-islands"}
    assert town.now > START


def test_a_bulletin_neither_ends_an_eruption_by_remaining_nor_moves_it_to_a_place_that_it_names(town):
    level(town, "whiteisland", 4)
    ash = "Ash may reach Auckland as Whakaari erupts"
    for title, number, quoted in (("Whakaari remains at level 2", 2, ""), (ash, 4, f". GeoNet: {ash}")):
        town.take()
        bulletin(town, title, number)
        assert {row.subject for row in town.take()} == {
            f"UPDATE: Whakaari/White Island: Volcanic Alert Level 4, moderate eruption{quoted}"
        }


@pytest.mark.parametrize("outage", [False, True])
def test_whoever_heard_from_afar_that_it_had_eased_hears_that_it_has_not(town, outage):
    level(town, "ruapehu", 3)
    town.take()
    town.holding = outage
    town.feeds.levels["ruapehu"] = 1
    town.keeps_saying("levels")
    town.take()
    level(town, "ruapehu", 2)
    rows = town.take()
    town.release()
    said = [row.subject for row in (*rows, *town.take()) if (row.contact, row.channel) == ("canterbury", "email")]
    assert said == ["RAISED: Ruapehu: Volcanic Alert Level 2, moderate to heightened unrest"]
