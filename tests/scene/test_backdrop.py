import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cgmoe import InputError
from cgmoe.evaluation.maps.site_frame import SiteFrame
from cgmoe.scene.backdrop import Backdrop, of_floor
from cgmoe.scene.placement import Placement

PLAN = Backdrop("plan.png", b"", 800, 600)
PIXELS = np.array([[100.0, 50], [700, 80], [300, 550]])
NOWHERE = np.empty((0, 2))


def rows(placement, pixels=PIXELS):
    return np.hstack([pixels, placement.apply(pixels)])


@given(st.floats(1e-3, 10), st.floats(-180, 180), st.booleans(), st.floats(-5e6, 5e6))
def test_three_points_place_a_picture_and_the_page_stands_it_upright(scale, turn, from_above, east):
    true = Placement(scale, turn, from_above, (east, 7))
    placed = PLAN.matching(rows(true), NOWHERE)
    assert placed.corners[2] == pytest.approx(true.apply([800, 600]), abs=1e-4)
    assert placed.is_flipped != from_above and not placed.can_flip
    top_left, top_right, _, bottom_left = placed.corners @ SiteFrame(None, placed).turn
    assert (top_right - top_left)[0] > 0.7 * 800 * scale
    assert (top_left - bottom_left)[1] > 0.7 * 600 * scale


def test_two_points_are_taken_as_seen_from_above_and_it_says_so():
    pairs = [[0, 600, 0, 0], [800, 600, 80, 0]]
    placed = PLAN.matching(pairs, NOWHERE)
    assert placed.corners[0] == pytest.approx([0, 60])
    assert "cannot show whether it is mirrored" in " ".join(placed.remarks(NOWHERE))
    assert PLAN.matching(pairs, NOWHERE, flipped=True).corners[0] == pytest.approx([0, -60])
    below = np.array([[10.0, -10], [50, -40]])
    assert PLAN.matching(pairs, below).is_flipped
    assert "Only 0 %" in PLAN.matching(pairs, below, flipped=False).remarks(below)[-2]


@pytest.mark.parametrize(
    ("pairs", "cause"),
    [
        ([[1, 2, 0, 0], [1, 2, 5, 5]], "points are all the same"),
        ([[1, 2, 5, 5], [90, 2, 5, 5]], "places are all the same"),
        ([[900, 2, 0, 0], [1, 2, 5, 5]], "not in plan.png, which is 800 pixels wide"),
        ([[np.nan, 2, 0, 0], [1, 2, 5, 5]], "not in plan.png"),
        ([[0, 0, 0, 0], [800, 0, 80, 0], [0, 600, 0, -30]], "wrong place"),
    ],
)
def test_points_that_give_no_placement_are_refused(pairs, cause):
    with pytest.raises(InputError, match=cause):
        PLAN.matching(pairs, NOWHERE)


def test_a_survey_in_pixels_has_y_down_and_its_scale_from_a_length():
    assert PLAN.seems_to_hold(PIXELS)
    assert not PLAN.seems_to_hold(PIXELS / 30) and not PLAN.seems_to_hold(PIXELS * 2)
    frame = SiteFrame(None, PLAN.as_survey_pixels())
    assert ([3, 4] @ frame.turn).tolist() == [3, -4] and frame.ruler == (1, "px")
    assert SiteFrame(None, PLAN.with_length([[0, 0], [300, 400]], 25)).ruler == (0.05, "m")


def test_a_storeys_own_picture_comes_before_a_shared_one():
    upstairs = Backdrop("up.png", b"", 1, 1, floor=2)
    assert [of_floor((upstairs, PLAN), floor) for floor in (1, 2)] == [PLAN, upstairs]
    assert of_floor((upstairs,), 1) is None
