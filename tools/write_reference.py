"""Write the manual's reference pages from the commands' help and the docstrings.

Run ``python tools/write_reference.py`` after changing either. A test fails while a page is stale.
"""

import inspect
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from enum import EnumType
from pathlib import Path
from typing import Any, get_args

import typer

import geoidf
from geoidf.cli.app import make_app

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- Written by tools/write_reference.py. Change the source, and run it again. -->"
SECTION = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)
#: The sections of a NumPy docstring that list names, each above its indented meaning.
LISTS = ("Parameters", "Attributes", "Returns", "Raises", "Warns")
LINE_WIDTH = 88


def markdown(text: str) -> str:
    """A paragraph of help or reStructuredText, as one line of Markdown."""
    text = re.sub(r"(?<=\w-)\n *", "", text)  # a word that was wrapped at its hyphen
    text = re.sub(r":\w+:`~?([^`]+)`", r"`\1`", " ".join(text.split())).replace("``", "`")
    pieces = re.split(r"(`[^`]+`)", text)
    for place in range(0, len(pieces), 2):  # what lies between the code spans
        plain = pieces[place].replace("<", "&lt;").replace("*", r"\*")
        pieces[place] = re.sub(r"(?<![\w-])--[a-z][a-z-]*", r"`\g<0>`", plain)
    return "".join(pieces)


def fenced(code: str, language: str) -> str:
    return f"```{language}\n{textwrap.dedent(code).strip()}\n```"


def paragraphs(text: str) -> Iterator[str]:
    """Prose, in which a paragraph that is indented or starts with a prompt is code."""
    for paragraph in re.split(r"\n\s*\n", text.strip("\n")):
        if paragraph.startswith(">>>"):
            yield fenced(re.sub(r" *# doctest:.*", "", paragraph), "pycon")
        elif paragraph.startswith(" "):
            yield fenced(paragraph, "text")
        elif paragraph:
            yield markdown(re.sub(r"::$", ":", paragraph))


def flag_item(parameter: inspect.Parameter) -> str:
    kind, flag = get_args(parameter.annotation)
    if isinstance(flag, typer.models.ArgumentInfo):
        name = flag.metavar or parameter.name.upper()
    else:
        # In an annotation, typer takes the first of a flag's names for its default.
        names = [each for each in (flag.default, *flag.param_decls) if isinstance(each, str)]
        name = ", ".join(sorted(names, key=len)) or "--" + parameter.name.replace("_", "-")
        if parameter.default is True and not names:
            name += f"/--no-{name[2:]}"
        if kind not in (bool, bool | None):
            choices = "|".join(kind) if isinstance(kind, EnumType) else ""
            name += f" {flag.metavar or choices or 'VALUE'}"
    meaning = flag.help or ""
    if parameter.default is parameter.empty:
        meaning += " Required."
    elif parameter.default not in (None, False, ""):
        meaning += f" Default: {parameter.default}."
    return f"- `{name}`: {markdown(meaning)}"


def flag_panels(command: Any) -> dict[str, tuple[str, ...]]:
    """A command's flags under the headings of its help."""
    panels = defaultdict(list)
    for parameter in inspect.signature(command).parameters.values():
        flag = get_args(parameter.annotation)[1]
        if not flag.hidden:
            panels[flag.rich_help_panel or ""].append(flag_item(parameter))
    return {title: tuple(panels[title]) for title in sorted(panels, key=bool)}


def commands_page() -> Iterator[str]:
    commands = {each.name: each.callback for each in make_app().registered_commands}
    yield "# Commands"
    yield NOTICE
    yield "This page holds what `geoidf COMMAND --help` prints."
    yield "\n".join(
        f"- [`{name}`](#geoidf-{name}): {next(paragraphs(inspect.getdoc(command)))}"
        for name, command in commands.items()
    )
    first_given: dict[tuple[str, tuple[str, ...]], str] = {}
    for name, command in commands.items():
        yield f"## geoidf {name}"
        yield from paragraphs(inspect.getdoc(command))
        for title, flags in flag_panels(command).items():
            owner = first_given.setdefault((title, flags), name)
            if title and owner != name:
                yield f"**{title}**: the same flags as [`geoidf {owner}`](#geoidf-{owner})."
                continue
            if title:
                yield f"**{title}**"
            yield "\n".join(flags)


def docstring(documented: Any) -> Iterator[str]:
    opening, *sections = SECTION.split(inspect.getdoc(documented))
    yield from paragraphs(opening)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        entries = re.findall(r"^(\S.*)\n((?: .*\n?)+)", body, re.MULTILINE)
        if title in LISTS and entries:
            yield "\n".join(f"- `{name}`: {markdown(meaning)}" for name, meaning in entries)
        else:
            yield from paragraphs(body)


def call(name: str, function: Any) -> str:
    """How a function is called. Types are left out, as their text varies with Python's version."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    text = f"{name}{inspect.Signature(parameters)}"
    text = re.sub(r"<function (\w+) at 0x\w+>", r"\1", text)
    lines = textwrap.wrap(text, LINE_WIDTH, subsequent_indent="    ", break_on_hyphens=False)
    return fenced("\n".join(lines), "text")  # ruff would reformat a block of Python


def public_methods(cls: type) -> dict[str, Any]:
    return {
        name: method
        for name, method in vars(cls).items()
        if inspect.isfunction(method)
        and method.__name__ == name  # and not the default of a field
        and not name.startswith("_")
        and not method.__doc__.startswith("Internal")
    }


def python_page() -> Iterator[str]:
    public = {name: getattr(geoidf, name) for name in geoidf.__all__}
    classes = {name: each for name, each in public.items() if inspect.isclass(each)}
    functions = {name: each for name, each in public.items() if name not in classes}
    yield "# Python interface"
    yield NOTICE
    yield (
        "This page lists the whole public interface. **Anything not listed here is internal**, "
        "and may change in any release. [Work from Python](../how-to/python.md) gives the "
        "conventions. The examples run beside the folders `study` and `atlas` that the README's "
        "first command makes, with the study's records as `network` and the atlas as `atlas`. "
        "Their printed answers are for ten of its gauges."
    )
    yield "\n".join(
        f"- [`{name}`](#{name.lower()}): {next(docstring(each))}"
        for name, each in (functions | classes).items()
    )
    for name, function in functions.items():
        yield from (f"## {name}", call(f"geoidf.{name}", function), *docstring(function))
    for name, cls in classes.items():
        yield from (f"## {name}", *docstring(cls))
        for method_name, method in public_methods(cls).items():
            title = f"{name}.{method_name}"
            yield from (f"### `{title}`", call(title, method), *docstring(method))


def pages() -> dict[Path, str]:
    """The text that each generated page should have."""
    blocks = {"commands.md": commands_page(), "python.md": python_page()}
    return {FOLDER / name: "\n\n".join(page) + "\n" for name, page in blocks.items()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8", newline="\n")
