"""Picking points, the swept axis and the groups."""

import pytest

from hpcepi.analysis.selection import Selection
from hpcepi.errors import InputError
from synthetic import grid, lattices, sweep


def write(folder, points, **options):
    return sweep(folder / "sweep.h5", points, lambda point, g, r: ({"x": 1.0 * g}, {}), **options)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    points = lattices([16, 8], [0.3, 0.1 + 0.1, 0.1], field=[0.0, 1.0], update=["wolff", "metropolis"])
    return write(tmp_path_factory.mktemp("selection"), points)


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("side=8", 12),
        (["n=64,256", "heat=0.2"], 8),
        (["heat=0.2:", "update=wolff"], 8),
        ({"heat": [0.1, 0.1 + 0.2], "field": 1}, 8),
        ({"duration": 1000}, 24),
    ],
)
def test_where(results, where, count):
    assert len(Selection(results, where).points) == count


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("sied=8", 'did you mean "side"'),
        ("side=9", "choose from 8, 16"),
        ("side=big", "must be a number"),
        ("side", "must read NAME=VALUE"),
    ],
)
def test_a_bad_where_is_refused(results, where, message):
    with pytest.raises(InputError, match=message):
        Selection(results, where)


def test_the_axis_with_most_values_is_swept(results):
    assert Selection(results).along() == "heat"
    assert Selection(results, "heat=0.1").along() == "field"
    with pytest.raises(InputError, match="not a numeric axis"):
        Selection(results).along("update")
    with pytest.raises(InputError, match="no parameter but the size"):
        Selection(results, ["heat=0.1", "field=0"]).along()


def test_groups_hold_the_other_axes_and_sort_their_points(results):
    selection = Selection(results, "field=0")
    first, *others = selection.groups("heat")
    assert first.coordinates == {"side": 8, "n": 64, "field": 0, "update": "metropolis"}
    assert first.label == "side = 8, update = metropolis"
    assert selection.values("heat", first.points).tolist() == [0.1, 0.2, 0.3]
    assert len(others) == 3
    assert [list(group.coordinates) for group in selection.groups("side", "heat")] == [["field", "update"]] * 2


def test_a_variable_that_sets_the_size_goes_with_it(tmp_path):
    points = [{**point, "n": 2 ** point["k"]} for point in grid(k=[4, 5, 6, 7], beta=[0.1, 0.2])]
    selection = Selection(write(tmp_path, points, axes=["k", "beta"]))
    assert selection.along() == "beta"
    assert [group.coordinates for group in selection.groups("n", "beta")] == [{}]


def test_a_partial_sweep_warns_and_an_empty_one_is_refused(tmp_path):
    half = write(tmp_path, grid(n=[10]), networks=4, keep=lambda point, g, r: g < 2)
    assert "2 of 4 tasks" in Selection(half).warnings[0]
    with pytest.raises(InputError, match="no run has finished"):
        Selection(write(tmp_path, grid(n=[10]), keep=lambda point, g, r: g < 0))
