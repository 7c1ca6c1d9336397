import os

import pytest

from uav_op_planner.errors import InputError
from uav_op_planner.formats.parsing.numbers import parse_number
from uav_op_planner.formats.parsing.text import decode, minutes, printable, write_atomically


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_text_is_the_same_however_it_was_saved(encoding, newline):
    text, warnings = "name\nBrücke \u2013 Süd\n", []
    assert decode(text.replace("\n", newline).encode(encoding), "f", warnings.append) == text
    assert bool(warnings) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [("1,5", None, 1.5), ("1 234,5", ",", 1234.5), ("1,234.5", ".", 1234.5), ("1,234", ",", 1.234)],
)
def test_numbers_are_read_as_spreadsheets_write_them(text, decimal, number):
    assert parse_number(text, "x", decimal) == number


@pytest.mark.parametrize(("text", "decimal"), [("1,234", None), ("1,234", "."), ("1.234", ",")])
def test_a_number_that_could_be_a_thousand_times_larger_is_refused(text, decimal):
    with pytest.raises(InputError, match="could be 1234 or 1\\.234"):
        parse_number(text, "x", decimal)


def test_one_letter_from_a_code_page_leaves_the_rest_of_a_utf8_file_alone():
    assert decode("Süd, Höhe, ".encode() + "Tür".encode("cp1252"), "f") == "Süd, Höhe, Tür"


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "mission.plan").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="no space left"):
        write_atomically(path, "new")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "old")]


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_not_overwritten_under_another_name(tmp_path, link):
    (source := tmp_path / "sites.csv").write_text("mine")
    link(source, tmp_path / "other.csv")
    with pytest.raises(InputError, match="overwrite the input"):
        write_atomically(tmp_path / "other.csv", "new", [source])
    assert source.read_text() == "mine"


def test_text_for_people():
    assert printable("a\x1b[2J\nb", 20) == "a [2J b"
    assert (minutes(59.6), minutes(725)) == ("1:00", "12:05")
