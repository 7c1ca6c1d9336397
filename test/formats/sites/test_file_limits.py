"""The refusals that benchmarks/limits.py times."""

import runpy
from pathlib import Path

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.model.config import Config
from uav_op_planner.planning.planner import Planner

LIMITS = runpy.run_path(str(Path(__file__).parents[3] / "benchmarks" / "limits.py"))
CASES = {label: case for label, *case in LIMITS["REFUSALS"]}
EXPANDING = [
    "XML entities worth 2 GB",
    "YAML aliases worth 10^9 values",
    "The same, declaring 1 kB",
]


@pytest.mark.parametrize("label", [label for label in CASES if label not in EXPANDING])
def test_a_file_beyond_a_limit_is_refused_with_the_limit(files, label):
    name, content, cause = CASES[label]
    with pytest.raises(InputError, match=cause):
        if name.startswith("z"):
            Planner(Config(), files.zones(name, content()))
        else:
            files.waypoints(name, content())


@pytest.mark.parametrize("label", EXPANDING)
def test_a_small_file_that_would_expand_is_refused_under_a_memory_cap(tmp_path, label):
    name, content, cause = CASES[label]
    LIMITS["prepare"](tmp_path)
    run = LIMITS["refusal"](tmp_path, name, content())
    assert (run.status, cause in run.last_line) == (2, True), run


def test_an_entity_never_brings_in_another_file(files):
    other = files.save("other.txt", "8.5,47.5")
    text = (
        f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other.as_uri()}">]>'
        "<kml><Placemark><Point><coordinates>&e;</coordinates></Point></Placemark></kml>"
    )
    with pytest.raises(InputError, match="line 1: a DOCTYPE"):
        files.waypoints("a.kml", text)


def test_a_yaml_tag_constructs_nothing(files):
    with pytest.raises(InputError, match="line 1: the tag"):
        files.waypoints("a.yaml", "- {x: !!python/object/apply:math.sqrt [4], y: 2}")
