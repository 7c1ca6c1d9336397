import numpy as np
import pytest

rasterio = pytest.importorskip("rasterio")


def test_a_model_set_at_run_time_lifts_the_files_waypoints_and_the_route(station):
    model, sites = station.folder / "ridge.tif", station.folder / "sites.csv"
    # Nodes 111 m apart along the equator: 50 m at the origin, a ridge of 150 m, then 80 m.
    heights = np.tile(np.float32([50] * 6 + [150] + [80] * 4), (11, 1))
    corner = rasterio.Affine(0.001, 0, 9.9945, 0, -0.001, 0.0055)
    layout = {"crs": "EPSG:4326", "transform": corner, "dtype": "float32"}
    with rasterio.open(model, "w", "GTiff", 11, 11, 1, **layout) as file:
        file.write(heights, 1)
    sites.write_text("id,x,y,agl,score\nhut,330,0,25,5\n")
    station.level = 1.0
    station.start_planner({"origin": [0, 10], "waypoints_file": sites})
    assert max(z for *_, z in station.points(station.plan())) == 25

    assert station.set("terrain.file", str(model)).successful
    points = station.points(station.plan())
    assert pytest.approx((330, 0, 30 + 25), abs=0.01) in points
    assert pytest.approx((111.3, 0, 100 + 20 + 6), abs=0.1) in points
    assert "absent.tif" in station.set("terrain.file", "absent.tif").reason
