"""What programs can call: `python -m tests.project.surface` prints it, to be kept with each release."""

import inspect
import json
from importlib import import_module

import typer

import mjcc
from mjcc.solving.problem_result import ProblemResult
from mjcc_app.cli.main import COMMANDS

PACKAGES = ("mjcc", "mjcc_core")
MODULES = (*PACKAGES, "mjcc_app.notebook", "mjcc_app.course")
METHODS = (mjcc.Study.with_risk, mjcc.Study.with_security, mjcc.Problem.solve, ProblemResult.score)
# Users get these from mjcc, and do not make them.
RECEIVED = (mjcc.Study, mjcc.Result, mjcc.Curves, mjcc.Plan, mjcc.Status, mjcc.MjccError, mjcc.InputError)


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


def public(module):
    """Each public function and class by its full name, with those of public modules such as `mjcc.plot`."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from public(value)
        else:
            yield f"{module.__name__}.{name}", value


def surface():
    calls = {
        name: {} if value in RECEIVED else arguments(value)
        for module in MODULES
        for name, value in public(import_module(module))
    }
    recipe = import_module("mjcc_data.recipes.recipe").Recipe
    choices = {name: {"position": None, "required": False} for name in arguments(recipe)}
    for package in PACKAGES:
        calls |= {f"{package}.{method.__qualname__}": arguments(method) for method in METHODS}
        calls[f"{package}.build_study"] = choices | calls[f"{package}.build_study"]
    return calls | {f"mjcc {name}": flags(name) for name in COMMANDS}


if __name__ == "__main__":
    lines = (f" {json.dumps(name)}: {json.dumps(own)}" for name, own in surface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
