import threading

from uav_op_planner.cli import _progress


def test_a_slow_command_names_its_stage_and_a_quick_one_says_nothing(monkeypatch):
    said, heard = [], threading.Event()
    monkeypatch.setattr(_progress.click, "echo", lambda text, **_: (said.append(text), heard.set()))
    monkeypatch.setattr(_progress, "QUIET_TIME", 600)
    with _progress.StageLine("Reading the files"):
        pass
    assert said == []
    monkeypatch.setattr(_progress, "QUIET_TIME", 0)
    with _progress.StageLine("Reading the files"):
        assert heard.wait(60)
    assert said[0].startswith("Reading the files (")
