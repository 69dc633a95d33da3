"""Imports point down, as docs/architecture.md says."""

import ast

import pytest

from tests.support import ROOT

FLOORS = {
    **dict.fromkeys(["errors", "folders", "hashing", "version"], -2),
    "kernel_folders": -1,
    **dict.fromkeys(["chemistry", "compiling", "record_arrays", "target_decoy"], 0),
    "spectra": 1,
    "scoring": 2,
    **dict.fromkeys(["denovo", "tagsearch", "crosscheck", "formats"], 3),
    **dict.fromkeys(["findings", "verification"], 4),
    "store": 5,
    "pipeline": 6,
    "training": 6.5,  # some fits run the product's own jobs
    **dict.fromkeys(["api", "webui"], 7),
    "cli": 8,  # it starts the browser's server
    **dict.fromkeys(["__init__", "__main__"], 9),
}
SOURCES = sorted([*ROOT.glob("audens/**/*.py"), *ROOT.glob("webui/**/*.py")])


def part_of(names):
    return names[0] if names[0] == "webui" else (*names, "__init__")[1]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")


@pytest.fixture(scope="module")
def edges():
    return [
        (path, part_of(path.relative_to(ROOT).with_suffix("").parts), names)
        for path in SOURCES
        for names in imports(path)
    ]


def test_each_part_imports_only_from_floors_below(edges):
    upward = [
        (path.name, ".".join(names))
        for path, part, names in edges
        if names[0] in ("audens", "webui")
        and part_of(names) != part
        and FLOORS[part_of(names)] >= FLOORS[part]
    ]
    assert not upward


def test_only_the_store_knows_sqlalchemy(edges):
    assert {part for _, part, names in edges if names[0] == "sqlalchemy"} == {"store"}
