"""The README and the pages about the solver say what is true. Other pages are tried beside their
code."""

import re
import shlex

import pytest
from click.testing import CliRunner

from uav_op_planner.cli.main import main


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text(encoding="utf-8"))


def test_the_snippets_of_the_api_write_and_print_what_they_say(root, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(root / "examples")
    for page in (root / "README.md", root / "docs" / "python.md"):
        for snippet in blocks(page, "python"):
            exec(snippet, {})
    assert {"mission.plan", "site-1.plan", "site.png"} <= {path.name for path in tmp_path.iterdir()}
    assert capsys.readouterr().out.endswith(snippet.rpartition("# ")[2])


def test_the_librarys_snippets_print_three_routes_and_two_sorties(root, capsys):
    for snippet, lines in zip(blocks(root / "docs" / "library.md", "python"), (3, 2), strict=True):
        exec(snippet, {})
        assert len(capsys.readouterr().out.splitlines()) == lines


def test_the_example_of_shapes_is_flown_in_full(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(root / "examples")
    command = blocks(root / "docs" / "shapes.md", "sh")[0]
    result = CliRunner().invoke(main, shlex.split(command)[1:])
    assert "100.0% of track, 100.0% of quarry" in result.output, result.output
    assert (tmp_path / "survey.png").exists()


def test_the_solve_commands_run(root, data, monkeypatch):
    (commands,) = blocks(root / "docs" / "library.md", "sh")
    monkeypatch.chdir(data)
    for command in commands.splitlines():
        result = CliRunner().invoke(main, shlex.split(command)[1:])
        assert result.exit_code == 0, result.output


@pytest.mark.parametrize(
    ("beginning", "page"),
    [("ln -s", "install.md"), ("ros2 service", "ros.md"), ("uav-op plan", "plan.md")],
)
def test_the_readmes_commands_are_those_of_the_manual(root, beginning, page):
    (block,) = (block for block in blocks(root / "README.md", "sh") if block.startswith(beginning))
    assert block in (root / "docs" / page).read_text(encoding="utf-8")


def test_links_lead_somewhere_and_every_page_is_listed(root):
    pages = sorted((root / "docs").glob("*.md"))
    for page in [root / "README.md", *pages]:
        text = page.read_text(encoding="utf-8")
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            file = page.parent / target if target else page
            assert file.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.M)
                slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"
    readme = (root / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in pages if f"(docs/{page.name})" not in readme] == []
