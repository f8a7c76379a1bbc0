"""XES logs: as many programs write them, in every command, and damaged."""

import csv
import gzip
import io
import random
from xml.etree import ElementTree

import pytest

import cplump
from cplump import InputError
from cplump.readers.formats.xes import event_table, parser, reading
from cplump.readers.text import source
from tests.readers.tables import counts

NAMES = ["take order", "check & pay", 'the "bill"', "it's <late>", "NA", "#1", "geprüft", "a,b"]
WALKS = [list("abcab"), list("bcca"), list("acb")]
# Markup that a reader must see past. Much of it looks like an event or a value.
DISTRACTIONS = (
    '<list key="parts"><values><string key="concept:name" value="nested"/></values></list>',
    '<string key="note" value="x"><string key="concept:name" value="nested"/></string>',
    '<!-- </event><event><string key="concept:name" value="comment"/></event> -->',
    '<!-- value="x" --><!-- whole -->',
    '<?remark <string key="concept:name" value="instruction"/> ?>',
    """<string key="remark" value='value="quoted"'/>""",
    '<string value="two&#10;lines" key="remark"/>',
    '<string key="remark" value = "spaced\n\tout"/>',
    '<![CDATA[<string key="concept:name" value="text"/>]]>',
)


def attribute(key, value):
    element = ElementTree.Element("string", key=key, value=value)
    return ElementTree.tostring(element, encoding="unicode")


def event(name, more=""):
    return f"<event>{attribute('concept:name', name)}{more}</event>\n"


def trace(events, name="case"):
    return f"<trace>{attribute('concept:name', name)}\n{''.join(events)}</trace>\n"


def log(walks=WALKS, opening="<log>\n"):
    traces = (trace(map(event, walk), name=f"c{at}") for at, walk in enumerate(walks))
    return f"{opening}{''.join(traces)}</log>\n"


def counts_of(chain):
    return {(start, end): value for start, end, value in chain.to_dataframe().values[:, :3]}


@pytest.mark.parametrize("seed", range(30))
def test_a_random_log_gives_the_transitions_of_its_traces(write, monkeypatch, seed):
    generator = random.Random(seed)
    monkeypatch.setattr(source, "_CHUNK", generator.choice([97, 1000, 1 << 20]))
    monkeypatch.setattr(event_table, "_BATCH_ROWS", generator.choice([3, 2000]))
    walks = [generator.choices(NAMES, k=generator.randint(2, 9)) for _ in range(12)]
    extras = ["", "", *generator.sample(DISTRACTIONS, 2)]

    traces = [
        trace([event(name, generator.choice(extras)) for name in walk], generator.choice(NAMES))
        for walk in walks
    ]
    text = f'<log>\n<global scope="event">{attribute("concept:name", "none")}</global>\n'
    text += "".join(traces) + "</log>"
    content = text.encode("ascii", "xmlcharrefreplace") if seed % 2 else text.encode()
    assert counts_of(cplump.read(write(content, "log.xes"))) == counts(walks)


def with_prefix(text):
    prefixed = text.replace("<", "<xes:").replace("<xes:/", "</xes:")
    return prefixed.replace("<xes:log", '<xes:log xmlns:xes="http://www.xes-standard.org/"')


def declared(text, encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{text}'.encode(encoding)


SPELLINGS = {
    "namespace": lambda text: text.replace("<log", '<log xmlns="http://www.xes-standard.org/"'),
    "prefix": with_prefix,
    "single quotes": lambda text: text.replace('"', "'"),
    "one line": lambda text: text.replace("\n", ""),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "empty lines first": lambda text: b"\n\n" + declared(text, "UTF-8"),
    "comment first": lambda text: f"<!-- exported -->\n{text}",
    "comments": lambda text: text.replace("<event>", "<event><!-- it's next -->"),
    "bare doctype": lambda text: f"<!DOCTYPE log>\n{text}",
    "utf-16": lambda text: declared(text, "UTF-16"),
    "latin-1": lambda text: declared(text, "ISO-8859-1"),
    "gzipped": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_log_is_recognised_by_its_content(write, spelling):
    walks = [["ä", "b & c", "ä", "d"], ["d", "ä", "b & c", "ä"]]
    chain = cplump.read(write(SPELLINGS[spelling](log(walks)), "download"))
    assert counts_of(chain) == counts(walks)
    assert "XES" in chain.description


@pytest.mark.parametrize("spelling", ["namespace", "prefix", "single quotes", "comments"])
def test_markup_that_repeats_is_parsed_once(write, monkeypatch, spelling):
    fed = []
    feed = parser.LogParser.feed
    monkeypatch.setattr(parser.LogParser, "feed", lambda *call: fed.append(feed(*call)))
    text = SPELLINGS[spelling](log([["ä", "b & c", "d"] * 5] * 40))
    cplump.read(write(text.encode("ascii", "xmlcharrefreplace"), "log.xes"))
    assert 0 < len(fed) < 10


def test_traces_stay_apart_and_events_keep_their_order(write):
    def at(day):
        return f'<date key="time:timestamp" value="2024-01-{day}T00:00:00+01:00"/>'

    first = trace([event("a", at(30)), event("b", at(20))])
    second = trace([event("c", at(25)), event("a", at(10))])
    path = write(f"<log>{first}{second}</log>", "log.xes")
    assert counts_of(cplump.read(path)) == counts(["ab", "ca"])
    assert counts_of(cplump.read(path, columns={"time": "time:timestamp"})) == counts(["ba", "ac"])


def test_what_has_no_row_is_counted_in_a_note(write):
    text = log(opening=f"<log>{trace([])}{event('loose')}")
    chain = cplump.read(write(text, "log.xes"))
    assert counts_of(chain) == counts(WALKS)
    assert "1 trace without events" in " ".join(chain.notes)
    assert "1 event outside any trace" in " ".join(chain.notes)


def test_an_event_without_the_state_is_a_gap(write):
    text = f"<log>{trace([*map(event, 'aba'), '<event/>', *map(event, 'bb')])}</log>"
    assert counts_of(cplump.read(write(text, "log.xes"))) == counts(["aba", "bb"])


def test_the_keys_of_events_and_traces_are_columns(write):
    phases = [attribute("lifecycle:transition", phase) for phase in ("start", "complete")]
    traces = [
        trace([event(name, phase) for name in walk for phase in phases], name=f"c{at}")
        for at, walk in enumerate(WALKS)
    ]
    path = write(f"<log>{''.join(traces)}</log>", "log.xes")

    chain = cplump.read(path, where=["lifecycle:transition=complete", "case:concept:name!=c0"])
    assert counts_of(chain) == counts(WALKS[1:])
    chain = cplump.read(path, columns={"state": ["concept:name", "lifecycle:transition"]})
    assert counts_of(chain)["a+start", "a+complete"] == 4


def test_a_model_labels_the_rows_of_a_log(cli, write):
    path = write(log(), "log.xes")
    assert cli("minimize", path, "-o", "result.json").exit_code == 0
    assert cli("verify", path, "result.json").exit_code == 0
    assert cli("lump", path, "result.json", "-o", "model.json").exit_code == 0

    rows = list(csv.DictReader(io.StringIO(cli("apply", "model.json", path, "-o", "-").stdout)))
    cells = [(row["case:concept:name"], row["concept:name"]) for row in rows]
    assert cells == [(f"c{at}", name) for at, walk in enumerate(WALKS) for name in walk]
    assert all(row["block"] for row in rows)

    refusal = cli("encode", "model.json", path, "-o", "log.code")
    assert refusal.exit_code == 2
    assert "XES" in refusal.stderr


ENTITIES = '<!DOCTYPE log [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;&a;">]>\n<log>\n'
DAMAGED = {
    "the DOCTYPE may declare entities": log(opening=ENTITIES),
    "line 1: the DOCTYPE": log(opening='<!DOCTYPE log SYSTEM "log.dtd">\n<log>'),
    r"line 11 is not valid XML \(undefined entity": log()
    .replace('"c"', '"&c;"')
    .replace('"&c;"', '"c"', 1),
    r"line 15 is not valid XML \(mismatched tag": log().replace('"c2" />', '"c2" /></b>'),
    "nested more than 32 deep": log(opening="<log>" + '<list key="a">' * 10_000),
    "an event is nested": log().replace("</event>", "", 1),
    "a trace is nested": log().replace("</trace>", "", 1),
    "junk after document": log() + log(),
    "no event inside a trace": "<log><trace/></log>",
    "no event has an attribute": "<log><trace><event/><event/></trace></log>",
    "the root 'html'": "<html></html>",
    "not XML": "case,activity\n1,a\n1,b\n",
    "damaged or cut off": gzip.compress(log().encode())[:-20],
}


@pytest.mark.parametrize("message", DAMAGED)
def test_a_damaged_log_is_refused_with_the_cause(write, message):
    with pytest.raises(InputError, match=message):
        cplump.read(write(DAMAGED[message], "log.xes"))


def test_a_log_is_refused_wherever_it_is_cut(write):
    text = log().rstrip()
    for end in range(5, len(text), 7):
        with pytest.raises(InputError, match="cut short"):
            cplump.read(write(text[:end], "log.xes"))


def test_a_large_log_that_is_cut_short_is_not_parsed(write, monkeypatch):
    monkeypatch.setattr(reading, "_SLOW_TO_PARSE", 100)
    monkeypatch.delattr(parser.LogParser, "feed")
    with pytest.raises(InputError, match="cut short"):
        cplump.read(write(log()[:-30], "log.xes"))
