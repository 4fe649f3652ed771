"""Sphinx's settings. `python -m docs.build` uses them to make a site of the README and the manual."""

import re

from docutils import nodes
from latex2mathml.converter import convert

from mjcc import __version__

project, release = "mjcc", __version__
root_doc, include_patterns = "README", ["README.md", "docs/*.md"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 4
myst_fence_as_directive = ["math"]
default_role = "literal"
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]

html_theme, html_title = "furo", f"mjcc {release}"
html_show_copyright = html_copy_source = False
html_math_renderer = "mathml"


def add_contents(app, name, source):
    """The README's table of pages becomes the sidebar."""
    if name == root_doc:
        for caption, links in re.findall(r"^\| (.*?) \| (\[.*) \|$", source[0].split("## Manual")[1], re.M):
            pages = "\n".join(re.findall(r"\((docs/[\w-]+)\.md\)", links))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def write_mathml(writer, node):
    """Browsers draw MathML themselves, so the site needs no script from another host."""
    if isinstance(node, nodes.math_block):
        writer.body.append(
            f'<p style="overflow: auto hidden; padding: 6px">{convert(node.astext(), display="block")}</p>'
        )
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def setup(app):
    app.connect("source-read", add_contents)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
