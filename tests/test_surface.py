"""What users read in `help()` and `--help`, and what packages keep to themselves."""

import ast
import doctest
import inspect
import io
from pathlib import Path

import click
import networkx
import pandas
import pytest

import cplump
from cplump.cli.app import cplump as command

FUNCTIONS = [it for name in cplump.__all__ if inspect.isfunction(it := getattr(cplump, name))]
FUNCTIONS += [getattr(cplump.plots, name) for name in cplump.plots.__all__]
FUNCTIONS += [
    getattr(cplump.Chain, name) for name in dir(cplump.Chain) if name.startswith(("from_", "with_"))
]
FUNCTIONS += [
    getattr(cplump.LumpedModel, name)
    for name in ("score", "transform", "encode", "decode", "simulate")
]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_help_explains_each_parameter_and_its_example_runs(function):
    text = function.__doc__
    assert all(
        f"\n{name} : " in text for name in inspect.signature(function).parameters if name != "self"
    )
    assert "\nReturns\n---" in text
    names = {"cplump": cplump, "io": io, "networkx": networkx, "pandas": pandas}
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, names, "", "", 0)
    )
    assert outcome.attempted and not outcome.failed


def test_every_option_has_a_line():
    options = [
        it for sub in command.commands.values() for it in sub.params if isinstance(it, click.Option)
    ]
    assert options and [it.name for it in options if (it.help or "[").startswith("[")] == []


def test_no_package_uses_anothers_underscore_names():
    root, defined, used = Path(cplump.__file__).parent, set(), set()
    for path in root.rglob("*.py"):
        package = path.relative_to(root).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.FunctionDef):
                defined.add((package, node.name))
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                defined.add((package, node.id))
            elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in (
                "self",
                "cls",
            ):
                defined.update([(package, node.attr)] * isinstance(node.ctx, ast.Store))
            elif isinstance(node, ast.Attribute) and not isinstance(node.value, ast.Call):
                used.add((package, node.attr))
            elif isinstance(node, ast.ImportFrom) and node.module.startswith("cplump"):
                used.update((package, alias.name) for alias in node.names)
    ours = {name for _, name in defined if name.startswith("_") and not name.endswith("_")}
    ours -= {"_asdict", "_fields", "_make", "_replace"}  # a named tuple's public members
    assert {(package, name) for package, name in used - defined if name in ours} == set()
