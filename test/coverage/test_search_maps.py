"""Search maps, and the penalty where the scores are ours."""

import numpy as np
import pytest
import shapely

from uav_op_planner import InputError

rasterio = pytest.importorskip("rasterio")


def raster(desk, values, name="map.tif"):
    """Of 30 m cells, with home at the middle."""
    frame, half = desk.frame, 15 * len(values)
    crs = f"+proj=aeqd +lat_0={frame.latitude} +lon_0={frame.longitude} +datum=WGS84"
    transform = rasterio.Affine(30, 0, -half, 0, -30, half)
    size = {"width": len(values), "height": len(values), "count": 1, "dtype": "float32"}
    with rasterio.open(
        desk.folder / name, "w", "GTiff", crs=crs, transform=transform, **size
    ) as file:
        file.write(values.astype("float32"), 1)
    return desk.folder / name


def hill(east=300, north=200):
    steps = (np.arange(40) - 19.5) * 30
    x, y = np.meshgrid(steps, -steps)
    return x, y, np.exp(-((x - east) ** 2 + (y - north) ** 2) / (2 * 150**2))


def test_sweeps_go_where_the_chance_is_and_no_ground_counts_twice(desk):
    x, y, values = hill()
    result = desk.load(raster(desk, values), spacing=50).plan(t_max=400, batteries=2).to_dict()
    lines = shapely.linestrings([each[[0, -1], :2] for each in desk.passes(result)])
    strips = shapely.buffer(lines, 25, cap_style="flat")
    assert shapely.union_all(strips).area == pytest.approx(shapely.area(strips).sum(), 1e-6)
    seen = values[shapely.contains_xy(desk.track(result).buffer(25), x, y)].sum() / values.sum()
    assert result["covered"]["map"] == pytest.approx(seen, abs=0.03) and seen > 0.7
    assert result["score"] <= 100 * result["covered"]["map"] + 1


def test_a_map_that_peaks_in_its_middle_is_flown_as_a_spiral_out_and_back(desk):
    x, y, values = hill(0, 0)
    result = desk.load(raster(desk, values), spacing=50).plan(t_max=700).to_dict()
    seen = desk.track(result).buffer(25)
    assert seen.area > 0.85 * 50 * desk.track(result).length
    assert values[shapely.contains_xy(seen, x, y)].sum() > 0.75 * values.sum()
    assert len({tuple(np.sign(p[-1] - p[0])[:2]) for p in desk.passes(result)}) == 4


def test_polygons_with_probabilities_are_one_map(desk):
    likely, unlikely = shapely.box(200, 0, 400, 200), shapely.box(-300, 0, -100, 200)
    file = desk.map(
        desk.feature(likely, probability="80%"), desk.feature(unlikely, probability=0.2)
    )
    schedule = desk.load(file, spacing=50).plan(t_max=260)
    assert likely.difference(desk.seen(schedule.to_dict(), 50)).area < 0.1 * likely.area
    assert 0.72 < schedule.covered["site"] < 0.9
    assert schedule.draw().axes[0].images


def test_the_scale_of_a_map_changes_nothing(desk):
    plans = [
        desk.load(raster(desk, hill()[2] * scale), spacing=50)
        .plan(t_safe=300, t_max=400)
        .sorties[0]
        for scale in (2**-10, 2**10)
    ]
    assert plans[0].path == plans[1].path and plans[0].cost > 350


@pytest.mark.parametrize(
    ("value", "cause"), [(np.nan, "only NaN"), (0, "no place any chance"), (-1, "below 0")]
)
def test_a_map_without_chances_is_refused(desk, value, cause):
    with pytest.raises(InputError, match=cause):
        desk.load(raster(desk, np.full((9, 9), value)), spacing=50)


def test_a_map_needs_the_sensors_width(desk):
    with pytest.raises(InputError, match="give --spacing"):
        desk.load(raster(desk, hill()[2]))


@pytest.mark.parametrize("score", [None, 0.001, 1e6])
def test_a_survey_is_finished_beyond_t_safe_whatever_its_score(desk, score):
    job = desk.area(shapely.box(50, -100, 350, 100), spacing=20, score=score)
    schedule = job.plan(t_safe=420, t_max=600)
    assert not schedule.skipped and schedule.sorties[0].penalty > 0
    assert "T_safe" not in desk.said


@pytest.mark.parametrize(("score", "words"), [(1e5, "counts for nothing"), (0.01, "no route goes")])
def test_a_penalty_out_of_all_proportion_gets_a_word(desk, score, words):
    rows = [f"{100 * n},{40 * (n % 2)},30,{score}" for n in range(1, 20)]
    desk.load(desk.write("a.csv", "\n".join(["x,y,z,score", *rows])), home=None).plan(
        t_safe=200, t_max=300
    )
    assert words in desk.said
