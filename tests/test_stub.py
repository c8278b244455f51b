"""``geoidf/__init__.pyi`` shows an editor the keywords that decorators add to our functions.

After changing a setting or a public name, write it again with ``python tests/test_stub.py``.
"""

import ast
import inspect
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import geoidf

STUB = Path(geoidf.__file__).with_suffix(".pyi")
HEAD = """\
# Written by `python tests/test_stub.py` from the declared settings. Do not edit.
from collections.abc import Iterable
from geoidf.version import __version__ as __version__
"""


def source_text(annotation):
    return re.sub(r"\w+\.", "", inspect.formatannotation(annotation)).replace("NoneType", "None")


def imports_for(names, module):
    """Statements that give these names the meanings they have in the module."""
    homes = dict.fromkeys(names & vars(module).keys(), module.__name__)
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.ImportFrom):
            homes |= {alias.name: node.module for alias in node.names if alias.name in homes}
    return {
        f"import {used.__name__} as {name}"
        if inspect.ismodule(used := getattr(module, name))
        else f"from {home} import {name}"
        for name, home in homes.items()
        if name not in geoidf.__all__
    }


def spelt_out(function):
    """The function's definition with its keywords in place of ``**``, and the imports for it."""
    node = ast.parse(inspect.getsource(function)).body[0]
    node.decorator_list, node.args.kwarg = [], None
    written = {argument.arg for argument in (*node.args.args, *node.args.kwonlyargs)}
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in written:
            node.args.kwonlyargs.append(ast.arg(name, ast.Name(source_text(parameter.annotation))))
            node.args.kw_defaults.append(ast.Constant(parameter.default))
    docstring = textwrap.indent(function.__doc__ + "\n", "    ", lambda line: line != "\n")
    node.body = [ast.Expr(ast.Constant(docstring.lstrip() + "    "))]
    used = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
    return ast.unparse(node), imports_for(used, inspect.getmodule(function))


def stub():
    imports, definitions = set(), []
    for name in geoidf.__all__:
        public = getattr(geoidf, name)
        if "__signature__" in vars(public):
            definition, needed = spelt_out(public)
            definitions.append(definition)
            imports |= needed
        else:
            imports.add(f"from {public.__module__} import {name} as {name}")
    return "\n".join([HEAD, *sorted(imports), f"__all__ = {geoidf.__all__}", *definitions])


def statements(text):
    """What the text says, however it is laid out."""
    found = set()
    for node in ast.parse(text).body:
        if isinstance(node, ast.ImportFrom):
            found |= {(node.module, alias.name, alias.asname) for alias in node.names}
        else:
            found.add(ast.unparse(node))
    return found


def test_the_stub_is_current():
    assert statements(STUB.read_text(encoding="utf-8")) == statements(stub()), __doc__


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
    for step in (["check", "--quiet", "--fix", "--select", "I"], ["format", "--quiet"]):
        subprocess.run([sys.executable, "-m", "ruff", *step, STUB], check=True)
