"""What each front end says of itself: the command in its parsers, Python in its docstrings, and C++ in its headers."""

from __future__ import annotations

import argparse
import inspect
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from itk_mongeampere._cli.arguments import Parser
from itk_mongeampere._cli.main import VERBS

ROOT = Path(__file__).resolve().parents[2]
DOC_COMMENT = r"/\*\*((?:(?!\*/).)*)\*/"


@dataclass(frozen=True)
class Argument:
    names: tuple[str, ...]
    """A positional's name, or a flag and its aliases."""
    value: str
    default: str
    meaning: str
    is_output: bool


@dataclass(frozen=True)
class Verb:
    name: str
    summary: str
    usage: str
    arguments: list[Argument]


@dataclass(frozen=True)
class Filter:
    name: str
    header: Path
    description: str
    declaration: str
    example: str
    parent: str
    methods: list[str]


def read_argument(action: argparse.Action, is_output: bool) -> Argument:
    meaning, default = str(action.help).replace("%%", "%"), "required" * action.required
    if stated := re.fullmatch(r"(.*) \[([^\[]*)\]", meaning):
        meaning, default = stated.groups()
    value = " ".join(action.metavar) if isinstance(action.metavar, tuple) else action.metavar or ""
    if action.choices:
        value, meaning = "WORD", f"{meaning}. One of `{'`, `'.join(action.choices)}`"
    if not action.option_strings:
        return Argument((value,), "", "required", meaning, is_output)
    return Argument(tuple(action.option_strings), value + " ..." * (action.nargs == "+"), default, meaning, is_output)


def read_verbs() -> list[Verb]:
    verbs = []
    for verb in VERBS.values():
        parser = Parser(verb)
        outputs = parser.outputs._group_actions
        actions = sorted(parser._actions[1:], key=lambda action: (bool(action.option_strings), action in outputs))
        arguments = [read_argument(action, action in outputs) for action in actions]
        verbs.append(Verb(verb.name, verb.summary, str(parser.usage) % {"prog": parser.prog}, arguments))
    return verbs


def read_docstring(subject: object) -> tuple[str, dict[str, str]]:
    """The prose, and the body of each section such as Args."""
    prose, *rest = re.split(r"^([A-Z]\w+):\n", inspect.getdoc(subject) or "", flags=re.MULTILINE)
    return prose.strip(), {title: inspect.cleandoc("\n" + body) for title, body in zip(*[iter(rest)] * 2, strict=True)}


def items_of(section: str) -> dict[str, str]:
    """The lines `name: text` of a section."""
    return dict(re.findall(r"^([\w*, ]+): (.*)", re.sub(r"\n +", " ", section), re.MULTILINE))


def attributes_of(kind: type) -> dict[str, str]:
    """A class's public fields and properties, each with its docstring if it has one."""
    attributes: dict[str, str] = {}
    for base in (base for base in reversed(kind.__mro__) if base.__module__.startswith("itk_mongeampere")):
        source = inspect.getsource(base)
        attributes |= dict.fromkeys(
            [*inspect.get_annotations(base), *re.findall(r"self\.(\w+)(?::.*)? = ", source)], ""
        )
        attributes |= dict(re.findall(r'^ +(?:self\.)?(\w+)(?::| =) .*\n +"""(.*)"""', source, re.MULTILINE))
    attributes |= items_of(read_docstring(kind)[1].get("Attributes", ""))
    for name, member in inspect.getmembers(kind, lambda member: isinstance(member, property | cached_property)):
        attributes[name] = " ".join(read_docstring(member)[0].split())
    return {name: text for name, text in attributes.items() if not name.startswith("_")}


def as_markdown(comment: str) -> str:
    """A Doxygen comment's prose."""
    text = re.sub(r"^ *\* ?", "", comment, flags=re.MULTILINE)
    text = re.sub(r"^ *\\(class|file|ingroup)\b.*$", "", text, flags=re.MULTILINE)
    text = re.sub(r"\\brief ", "", text).replace("\\sa ", "See also ")
    text = re.sub(r"^(?!-#| )(.+)\n(?=-# )", r"\1\n\n", text, flags=re.MULTILINE).replace("-# ", "1. ")
    return text.strip()


def public_methods(declaration: str) -> list[str]:
    public = re.split(r"^(?:protected|private):", declaration, flags=re.MULTILINE)[0]
    found = re.findall(r"^  (?:itk(SetGet|Set|Get)\w*Macro\((\w+)|((?:Set|Get|Clear|Add)\w+)\()", public, re.MULTILINE)
    names = [
        name
        for kind, subject, plain in found
        for name in ([plain] if plain else [verb + subject for verb in ("Set", "Get") if verb in kind])
    ]
    return [name for name in dict.fromkeys(names) if name != "GetNameOfClass"]


@cache
def read_filters() -> dict[str, Filter]:
    filters = {}
    for header in sorted(path for kind in ("Filter", "Method") for path in (ROOT / "include").glob(f"itk*{kind}.h")):
        pattern = DOC_COMMENT + r"\s*(template <[^{}/]*)class ITK_TEMPLATE_EXPORT (\w+)\s*: public (\w+)(.*)"
        ((comment, template, name, parent, body),) = re.findall(pattern, header.read_text(encoding="utf-8"), re.DOTALL)
        prose, _, example = as_markdown(comment).removesuffix("\\endcode").partition("\\code\n")
        declaration = f"{template}class {name};"
        filters[name] = Filter(name, header, prose.strip(), declaration, example, parent, public_methods(body))
    return filters


def methods_of(name: str, filters: dict[str, Filter]) -> set[str]:
    """With those that it inherits."""
    if name not in filters:
        return {"SetInput", "GetOutput", "SetNumberOfWorkUnits"} if name else set()
    return {*filters[name].methods, *methods_of(filters[name].parent, filters)}


def read_outcomes() -> dict[str, str]:
    """Each failure's word, and the comment on its enumerator."""
    paths = ("include/MongeAmpereExecution.h", "src/core/options/Names.cxx")
    core, names = ((ROOT / path).read_text(encoding="utf-8") for path in paths)
    words = {value: word for word, value in re.findall(r'"(\w+)", Outcome::(\w+)', names)}
    body = core.partition("enum class Outcome")[2].partition("};")[0]
    return {words[value]: as_markdown(text) for text, value in re.findall(DOC_COMMENT + r"\s*(\w+)", body, re.DOTALL)}
