"""A model and a result both read the very file that they came from as it was read then."""

import json
from pathlib import Path

import click
import pytest

import cplump
from cplump import InputError, LumpedModel
from cplump.cli.reading_options import chain_input
from cplump.readers import Earlier
from cplump.readers.later_chain import read_chain_like

INPUTS = Path(__file__).parent.parent / "inputs"


def readable_files():
    """Yield each file with the options that its folder's expected.json gives it."""
    for folder in sorted(INPUTS.iterdir()):
        listing = folder / "expected.json"
        expected = json.loads(listing.read_text("utf-8")) if listing.exists() else {}
        for path in sorted(folder.iterdir()):
            if path != listing and folder.name != "refuse":
                words = expected.get(path.name, {}).get("options") or []
                yield pytest.param(path, words, id=f"{folder.name}/{path.name}")


def keywords_of(words):
    """Return the keywords of `read` for some command-line options."""
    command = click.command()(chain_input(lambda source: source.options))
    return command.main(["CHAIN", *words], standalone_mode=False)


@pytest.mark.parametrize(("path", "words"), list(readable_files()))
def test_a_model_scores_its_own_file_and_a_result_reads_it_back(path, words, tmp_path):
    try:
        chain = cplump.read(path, **keywords_of(words))
    except InputError:
        expected = json.loads((path.parent / "expected.json").read_text("utf-8"))[path.name]
        assert "refuse" in expected["plain"]
        return

    result = {"reading": chain.reading_record(), "fingerprint": chain.fingerprint}
    result["blocks"] = [[state] for state in chain.states]
    earlier = Earlier.of_result(json.loads(json.dumps(result)), "result.json")
    again = read_chain_like(earlier, path, {}).chain
    assert again.to_dataframe().equals(chain.to_dataframe())

    cplump.lump(chain, []).save(tmp_path / "model.json")
    model = LumpedModel.load(tmp_path / "model.json")
    holds_counts = chain.kind in ("counts", "adjacency") and not (chain.values % 1).any()
    if holds_counts or chain.origin.unit:
        score = model.score(path)
        assert (score.steps, score.unseen_steps) == (pytest.approx(chain.values.sum()), 0)
    else:
        with pytest.raises(InputError, match="no counts"):
            model.score(path)
