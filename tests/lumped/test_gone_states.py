"""A table of block numbers still holds when a later log lacks some of its states."""

import pytest

import cplump
from cplump import InputError

BLOCKS = {"open": 2, "check": 0, "query": 1, "close": 2}
EARLIER = [["open", "check", "close"], ["open", "query", "close"]]


def numbers_of(model):
    table = model.encoder()
    return dict(zip(table["state"], table["block"], strict=True))


def test_an_encoder_table_holds_when_one_state_has_gone_and_another_is_new(cli, write):
    write("open > check > close\nopen > query > close\n", "earlier.txt")
    write("state,block\nopen,2\ncheck,0\nquery,1\nclose,2\n", "own.csv")
    later = cplump.read(write("open > check > close\nopen > reject > close\n", "later.txt"))
    options = ("--criterion", "single-entry", "--encoder", "encoder.csv", "-o", "model.json")
    assert cli("lump", "earlier.txt", "own.csv", *options).exit_code == 0

    partition = cplump.read_partition("encoder.csv", later)
    model = cplump.lump(later, partition, criterion="single-entry")

    assert numbers_of(model) == {"open": 2, "check": 0, "close": 2, "reject": 3}
    assert any("lacks 1 of its states: 'query'" in note for note in partition.notes)


def test_a_typed_table_that_has_every_state_may_name_one_that_has_gone():
    later = cplump.Chain.from_sequence(EARLIER[:1])
    model = cplump.lump(later, BLOCKS, criterion="single-entry")

    assert numbers_of(model) == {"open": 2, "check": 0, "close": 2}
    assert model.num_blocks == 3


def test_a_typed_name_that_may_be_a_typo_for_a_state_left_out_is_refused():
    later = cplump.Chain.from_sequence([["open", "check", "close"], ["open", "qeury", "close"]])

    with pytest.raises(InputError, match="no state 'query'"):
        cplump.lump(later, BLOCKS, criterion="single-entry")
