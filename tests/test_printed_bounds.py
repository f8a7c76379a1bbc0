"""A lower bound must still be true as it is printed, so it is rounded down everywhere."""

from dataclasses import replace

import pytest

import cplump
from cplump.base.display import bits_at_least, digits_up, percent_at_least


@pytest.mark.parametrize(
    ("bound", "printed"),
    [(4.501989, "4.5019 bits"), (0.3, "0.3000 bits"), (2.0, "2.0000 bits"), (0, "0.0000 bits")],
)
def test_bits_are_rounded_down(bound, printed):
    assert bits_at_least(bound) == printed


@pytest.mark.parametrize(
    ("bound", "printed"),
    [(0.0069199, "0.691%"), (0.29, "29%"), (0.99999, "99.99%"), (1.0, "100.00%"), (0.0, "0%")],
)
def test_a_share_is_rounded_down(bound, printed):
    assert percent_at_least(bound) == printed


def test_an_upper_bound_is_rounded_up():
    assert digits_up(0.12301, digits=3) == 0.124


def test_every_command_rounds_the_bound_of_the_toy_chain_down(toy, tmp_path):
    """Its lowest H(Y) is log2(3) = 1.5849625 bits, which ordinary rounding would take up."""
    result = cplump.compress(toy, tolerance=1e-7)
    cplump.report(toy, result, tmp_path / "page.html")

    assert "H(Y) at least  1.5849 bits" in str(result)
    assert "H(Y) ≥ 1.5849 bits" in str(cplump.verify(toy, result))
    assert "1.5849 bits" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_frontier_rounds_its_bounds_down_and_its_values_to_the_nearest(toy):
    frontier = cplump.frontier(toy)
    point = frontier.points[0]._replace(entropy=1.2345678, entropy_lower_bound=1.2345678)

    assert "1.234568  1.234567" in str(replace(frontier, points=(point,)))
