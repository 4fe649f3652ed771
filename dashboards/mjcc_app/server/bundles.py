"""Scripts that the server puts together from installed ones, so that a browser starts sooner.

Each function falls back to the script as it was installed if that is not built in the way that it expects.
"""

import re
from pathlib import Path

_CHUNK = re.compile(rb"\.e\((\d+)\)")
_MODULE = re.compile(rb"var ([\w$]+)=([\w$]+)\(\([\w$]+,[\w$]+\)=>\{")
_REGISTRATION = re.compile(rb"\.register\(\[((?:[\w$]+\(\),){20,}[\w$]+\(\))\]\)")
_FIRST_UNUSED_TRACE = b'moduleType:"trace",name:"histogram2d"'


def voila_with_its_libraries(script: Path) -> bytes:
    """Voila's entry script after the libraries that it names, which it would fetch in sixty requests."""
    source = script.read_bytes()
    chunks = {script.with_name(f"{int(number)}.voila.js") for number in _CHUNK.findall(source)}
    return _joined([*sorted(chunk for chunk in chunks if chunk.is_file()), script])


def extension_with_its_chunks(entry: Path) -> bytes:
    """A JupyterLab extension's entry script after all its chunks, which it would fetch one after another."""
    return _joined([*sorted(entry.parent.glob("[0-9]*.js")), entry])


def basic_plotly(script: Path) -> bytes:
    """plotly.js with scatter, bar, box, heatmap and histogram traces only, which is a quarter of it.

    The bundler writes each module after those that it needs, and the last module registers the kinds of
    trace in that same order. So the modules of the later kinds can be cut out as one block.
    """
    source = script.read_bytes()
    registration, unused = _REGISTRATION.search(source), source.find(_FIRST_UNUSED_TRACE)
    if registration is None or unused < 0:
        return source
    starts = {module[1]: module.start() for module in _MODULE.finditer(source, 0, unused)}
    kept = [call for call in registration[1].split(b",") if call[:-2] in starts]
    last_module = source.rfind(b"var ", 0, source.rfind(b"=>{", 0, registration.start()))
    if not kept or not _MODULE.match(source, last_module):
        return source
    cut = max(starts.values())
    head, tail = source[last_module : registration.start(1)], source[registration.end(1) :]
    return source[:cut] + head + b",".join(kept) + tail


def _joined(scripts: list[Path]) -> bytes:
    # The first statement ends the prologue, or one script's "use strict" would hold for them all.
    return b";\n" + b"\n;".join(script.read_bytes() for script in scripts)
