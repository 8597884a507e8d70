import asyncio
import gzip
import io
import json
import math
import zipfile
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from router import limits
from router.errors import Refused
from router.exercise.documents import atom, cap
from router.exercise.server import Response
from router.files import table
from router.messages.notice import Notice, Question
from router.messages.sms import LIMIT, gsm, word_sms
from router.network.http import new_client
from router.sources.cap import parse_cap
from router.sources.fetch import Fetcher, FetchFailed
from router.sources.index import parse_index
from router.sources.markup import parse_json
from tests.rig.parsers import PARSERS, survives
from tests.rig.town import FEEDS, START

AWKWARD = [
    b"",
    b"\0",
    b"-",
    b"9" * 30,
    b"nan",
    b"1e999",
    b"<",
    b'"',
    b"\xff",
    b"\n",
    b",",
    b"null",
    b"[]",
    b"{}",
    b"0000",
    b"&#0;",
]


@pytest.mark.parametrize("name", PARSERS)
@settings(max_examples=60)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(AWKWARD) | st.binary(max_size=4)), max_size=4
    )
)
def test_a_damaged_document_is_read_or_clearly_refused(name, damage):
    parse, data = PARSERS[name]
    for where, length, insert in damage:
        at = int(where * len(data))
        data = data[:at] + insert + data[at + length :]
    survives(name, data) if damage else parse(data)


def packed(size):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * size)
    return out.getvalue()


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (
            lambda: parse_cap(b'<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><alert>&d;</alert>'),
            "declares entities",
        ),
        (
            lambda: parse_index('<!DOCTYPE a [<!ENTITY b SYSTEM "x">]><feed>&b;</feed>'.encode("utf-16")),
            "declares entities",
        ),
        (lambda: parse_cap(b"<alert>" * 50 + b"</alert>" * 50), "nested more than"),
        (lambda: parse_cap(b"<alert>" + b"<a/>" * 200_000 + b"</alert>"), "XML elements"),
        (lambda: parse_index(atom({str(n): "x" for n in range(501)})), "more than 500 entries"),
        (lambda: parse_json(b"[" * 20_000), "nested too deeply"),
        (lambda: table.as_text(packed(limits.UNPACKED_BYTES + 1), "c.xlsx"), "unpacks to more than"),
    ],
)
def test_beyond_a_limit_is_refused(attempt, cause):
    with pytest.raises(Refused, match=cause):
        attempt()


def test_an_absurd_polygon_does_not_stop_the_warning(book):
    def star(points):
        return " ".join(f"{-43.5 + math.sin(n * 2.4) / 4:.4f},{172 + math.cos(n * 2.4) / 4:.4f}" for n in range(points))

    assert book.atlas.place(parse_cap(cap("1", START, area="", polygons=[star(15_000)]))).affected == ["canterbury"]
    too_many = parse_cap(cap("1", START, area="Otago", polygons=[star(limits.POLYGON_POINTS + 1)]))
    assert book.atlas.place(too_many).affected == ["otago"] and "Check that the right Groups" in too_many.caution


@pytest.mark.parametrize("kind", ["endless", "dripping", "bomb"])
async def test_a_hostile_reply_is_cut_off(kind):
    async def talk(reader, writer):
        await reader.readuntil(b"\r\n\r\n")
        bomb = gzip.compress(b" " * 50 * 2**20)
        head = f"Content-Encoding: gzip\r\nContent-Length: {len(bomb)}\r\n" if kind == "bomb" else ""
        writer.write(f"HTTP/1.1 200 OK\r\n{head}\r\n".encode() + bomb * (kind == "bomb"))
        for _ in range(200):
            writer.write({"endless": b"x" * 65536, "dripping": b"x"}.get(kind, b""))
            await asyncio.sleep(0.05 * (kind == "dripping"))
            if writer.is_closing():
                break
        writer.close()

    async with await asyncio.start_server(talk, "127.0.0.1", 0) as server, new_client() as client:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        with pytest.raises(FetchFailed, match="no complete answer" if kind == "dripping" else "larger than the limit"):
            await Fetcher(client, [url], [], timedelta(seconds=1 if kind == "dripping" else 20)).get(url)


WORDS = st.text(max_size=400) | st.just("Ōpōtiki {€} “x” – 5°… " * 30)


@settings(max_examples=150)
@given(
    st.lists(
        st.builds(
            Notice,
            title=WORDS,
            where=WORDS,
            action=WORDS,
            summary=WORDS,
            groups=WORDS,
            when=st.just("Tue 2 Mar 10:00 NZDT"),
            status=st.sampled_from(["actual", "exercise"]),
            facts=st.just({}),
        ),
        min_size=1,
        max_size=4,
    )
)
def test_any_sms_fits_two_gsm_segments_and_keeps_its_code(notices):
    text = word_sms(notices, Question("K7M2P", "", "readiness-check"), "Standard charges apply")
    assert len(text) <= LIMIT and "ACK K7M2P" in text and gsm(text) == " ".join(text.split())


def test_the_outlooks_go_out_when_their_text_changes_and_a_new_shape_raises_the_alarm(new_town):
    town = new_town(settings={"sources": {"thunderstorm-outlook": {"url": f"{FEEDS}/outlook"}}})

    def says(document):
        town.feeds.pages["/outlook"] = Response(200, json.dumps(document).encode())
        town.poll("outlook")

    says({"outlooks": [{"text": "<p>No thunderstorms.</p>"}]})
    town.expect("duty", "telegram", "No thunderstorms")  # the first that could be read
    says({"outlooks": [{"issuedAt": "a", "text": "<p>A <b>high</b> risk about Banks Peninsula.</p>"}]})
    town.expect("canterbury", "email", "A high risk")
    town.expect("duty", "telegram", "Thunderstorm Outlook")
    says({"outlooks": [{"issuedAt": "b", "text": "<p>A high risk about Banks Peninsula.</p>"}]})
    says({"days": []})
    town.expect("duty", "email telegram", "may have changed its format")
    says({"days": [1]})
