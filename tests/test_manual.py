"""The manual's examples run, and it covers the public surface."""

import doctest
import re

import click
import pytest

import audens
from audens.cli import cli
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_python_examples(demo_database, monkeypatch):
    monkeypatch.setenv("AUDENS_DB", str(demo_database))
    monkeypatch.chdir(ROOT / "fixtures" / "demo")
    outcome = doctest.testfile(str(ROOT / "docs" / "python-api.md"), module_relative=False)
    assert outcome.attempted > 10
    assert not outcome.failed


def test_every_public_name_exists_and_is_documented():
    for name in set(audens.__all__) - {"__version__"}:
        assert getattr(audens, name).__doc__
        assert f"`{name}" in page("python-api.md")


def commands(group, path="audens"):
    for name, command in group.commands.items():
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")


def test_every_command_and_option_is_documented():
    text, wanted = page("commands.md"), set()
    for name, command in commands(cli):
        wanted |= {name, *(p.opts[0] for p in command.params if isinstance(p, click.Option))}
    assert [name for name in sorted(wanted) if not re.search(rf"`{name}(?![\w-])", text)] == []


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", path.read_text(encoding="utf-8"))
    assert [target for target in targets if not (path.parent / target).exists()] == []
