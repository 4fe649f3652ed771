"""What programs can call: `python -m tests.project.surface` prints it, to be kept with each release."""

import inspect
import json
from importlib import import_module

import typer

from mjcc_app.cli.main import COMMANDS

MODULES = ("mjcc_core", "mjcc_app.notebook", "mjcc_app.course")
METHODS = ("Study.with_risk", "Problem.solve")


def arguments(function):
    """By name: its position, if it can be given by one, and whether it must be given."""
    parameters = inspect.signature(function).parameters.values()
    return {
        p.name: {
            "position": None if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else position,
            "required": p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL),
        }
        for position, p in enumerate(parameters)
    }


def flags(name):
    application = typer.Typer(add_completion=False)
    application.command(name)(import_module(f"mjcc_app.cli.{name}").command)
    parameters = typer.main.get_command(application).params
    plain = [p for p in parameters if p.param_type_name == "argument"]
    return {
        **{f"argument {n + 1}": {"position": n, "required": p.required} for n, p in enumerate(plain)},
        **{
            flag: {"position": None, "required": p.required}
            for p in parameters
            if p not in plain
            for flag in (*p.opts, *p.secondary_opts)
        },
    }


def surface():
    core, calls = import_module("mjcc_core"), {}
    # Users get these from mjcc, and do not make them.
    received = (core.Study, core.Result, core.Status, core.MjccError, core.InputError)
    for module in map(import_module, MODULES):
        for name in module.__all__:
            value = getattr(module, name)
            calls[f"{module.__name__}.{name}"] = {} if value in received else arguments(value)
    for method in METHODS:
        owner, name = method.split(".")
        calls[f"mjcc_core.{method}"] = arguments(getattr(getattr(core, owner), name))
    recipe = import_module("mjcc_data.recipes.recipe").Recipe
    choices = {name: {"position": None, "required": False} for name in arguments(recipe)}
    calls["mjcc_core.build_study"] = choices | calls["mjcc_core.build_study"]
    return calls | {f"mjcc {name}": flags(name) for name in COMMANDS}


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(own)}" for name, own in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
