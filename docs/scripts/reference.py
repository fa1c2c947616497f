"""Writes the reference pages from the built command, the installed package and the headers.

Usage: build/venv/bin/python docs/scripts/reference.py
"""

from __future__ import annotations

import inspect
import re
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path

import itk_mongeampere as ma
from front_ends import DOC_COMMENT, ROOT, Filter, as_markdown, attributes_of, items_of, read_docstring, read_filters
from markup import code, table
from options_page import options_page

NOTICE = "<!-- Written by docs/scripts/reference.py. Change the source, and run ./dev docs. -->"


def call_of(name: str, function: Callable[..., object]) -> str:
    """The signature without its annotations, which name private aliases."""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return name + str(signature.replace(parameters=bare, return_annotation=signature.empty)).replace("'", '"').replace(
        "=Ellipsis", ""
    )


def described(subject: object) -> list[str]:
    prose, sections = read_docstring(subject)
    parts = [prose]
    for title, body in sections.items():
        if title == "Attributes":
            continue
        if title != "Returns" and (items := items_of(body)):
            header = "Argument" if title == "Args" else title
            parts.append(
                table(
                    (header, "When" if title == "Raises" else "Meaning"),
                    [(code(name), text) for name, text in items.items()],
                )
            )
        else:
            parts.append(f"**{title}:** {body}")
    return parts


def function_section(name: str, function: Callable[..., object], heading: str = "###") -> list[str]:
    call = textwrap.fill(call_of(name, function), 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
    parts = [f"{heading} {name}", call, *described(function)]
    if (result := inspect.signature(function).return_annotation) in ma.__all__:
        parts.append(f"**Returns:** [`{result}`](#{result.lower()})")
    return parts


def class_section(name: str, kind: type) -> list[str]:
    attributes = attributes_of(kind)
    parts = [f"### {name}", *described(kind)]
    if explained := [(code(attribute), text) for attribute, text in attributes.items() if text]:
        parts.append(table(("Attribute", "Meaning"), explained))
    if plain := [code(attribute) for attribute, text in attributes.items() if not text]:
        parts.append(f"{'Also' if explained else 'Attributes:'} {', '.join(plain)}.")
    for method, function in inspect.getmembers(kind, inspect.isfunction):
        if not method.startswith("_"):
            parts += function_section(f"{name}.{method}", function, "####")
    return parts


def python_page() -> str:
    members = {name: getattr(ma, name) for name in ma.__all__}
    parts = [
        "# Python reference",
        "Everything in `itk_mongeampere`. [Python](python.md) says how images go in and out, and\n"
        "[Options and reports](options.md#the-report) what the diagnostics mean.",
        "## Functions",
    ]
    for name, member in members.items():
        parts += [] if inspect.isclass(member) else function_section(name, member)
    parts.append("## Classes")
    for name, member in members.items():
        parts += class_section(name, member) if inspect.isclass(member) else []
    return "\n\n".join(parts)


def link_to(header: Path) -> str:
    return f"[{header.name}](../include/{header.name})"


def example_of(each: Filter) -> str:
    """With the headers that it needs."""
    classes = sorted(
        set(re.findall(r"itk::(\w+(?:Filter|Method))<", each.example)) | {"ImageFileReader", "ImageFileWriter"}
    )
    includes = "".join(f'#include "itk{name}.h"\n' for name in classes)
    return f"```cpp\n{includes}\n{each.example}```"


def cxx_page() -> str:
    filters = read_filters()
    parts = [
        "# C++ reference",
        "Each class is shown with its template arguments, and a few lines for the body of a function. All take 2D and\n"
        "3D images of scalars. [Building](building.md) says how to link them, and\n"
        "[examples](../examples/CMakeLists.txt) has two whole programs. The headers describe each method, and\n"
        "`./dev docs` turns them into Doxygen's pages.",
    ]
    for heading, usable in (("ITK classes", True), ("Their base classes", False)):
        parts.append(f"## {heading}")
        for name, each in filters.items():
            if bool(each.example) == usable:
                parent = f"[`{each.parent}`](#{each.parent.lower()})" if each.parent in filters else code(each.parent)
                methods = ", ".join(map(code, each.methods))
                parts += [f"### {name}", textwrap.indent(each.declaration, " " * 4), each.description]
                parts += [example_of(each)] if usable else []
                parts.append(f"In {link_to(each.header)}. To {parent} it adds {methods}.")
    parts += ["## The core", "The namespace `mongeampere` offers the same work on plain buffers, without ITK."]
    for header in sorted((ROOT / "include").glob("MongeAmpere*.h")):
        text = header.read_text(encoding="utf-8")
        purpose = [as_markdown(comment) for comment in re.findall(DOC_COMMENT, text, re.DOTALL) if "\\file" in comment]
        functions = ", ".join(map(code, dict.fromkeys(re.findall(r"^([A-Z]\w+)\(", text, re.MULTILINE))))
        contents = f"has the functions {functions}" if functions else "includes all the others"
        parts += [f"### {header.stem}", *purpose, f"{link_to(header)} {contents}."]
    return "\n\n".join(parts)


def reference_pages(command: Path) -> dict[Path, str]:
    pages = {"options.md": options_page(command), "python-api.md": python_page(), "cpp-api.md": cxx_page()}
    return {ROOT / "docs" / name: text.replace("\n", f"\n\n{NOTICE}\n", 1) + "\n" for name, text in pages.items()}


if __name__ == "__main__":
    for page, content in reference_pages(Path(sys.executable).with_name("monge-ampere")).items():
        page.write_text(content, encoding="utf-8")
