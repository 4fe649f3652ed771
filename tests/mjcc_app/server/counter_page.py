"""A page small enough to test the server with."""

import os
import sys

import ipywidgets


def page(study):
    count = ipywidgets.IntText(model_id="count")
    about = ipywidgets.Label(f"{sys.executable}|{study}|{os.environ['MJCC_SHARED']}", model_id="about")
    count.observe(lambda change: print(1 / (change.new - 13)), "value")
    return ipywidgets.VBox([count, about])


def broken(study):
    raise RuntimeError("a detail for the terminal only")
