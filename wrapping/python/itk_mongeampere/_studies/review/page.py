"""The markup of the review page. It holds no script, and its policy lets it load nothing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from ..._figures.colours import JACOBIAN_COLOURS, SIMILARITY_COLOURS
from .doubts import MEASURES, Doubt

SIGNATURE = '<!DOCTYPE html>\n<html lang="en">\n<meta name="generator" content="MongeAmpere review">\n'

_HEAD = """<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { margin: 0 auto; max-width: 105rem; padding: 1rem; font: 15px/1.4 system-ui, sans-serif; }
body { background: #16181c; color: #e6e6e6; color-scheme: dark; overflow-wrap: anywhere; }
h1 { font-size: 1.4rem; margin: 0; } h2 { font-size: 1.1rem; margin: 0; } p, ul { margin: .3rem 0; }
label { margin-right: 1rem; } small, figcaption { color: #a9afb8; font-size: .85rem; }
section { margin: 1rem 0; padding: .5rem .8rem; background: #20232a; border-left: 5px solid var(--state); }
section { content-visibility: auto; contain-intrinsic-size: auto 17rem; }
.failed { --state: #ff7b72; } .doubtful { --state: #f0b849; } .passed { --state: #7f8896; }
.state { color: var(--state); font-weight: normal; margin-left: .6rem; }
.views { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(25rem, 100%), 1fr)); gap: .5rem; }
figure { margin: 0; position: relative; }
img { display: block; width: 100%; aspect-ratio: 3; object-fit: contain; background: #000; }
.warped { position: absolute; top: 0; animation: flick 1.6s step-end infinite; }
@keyframes flick { 50% { opacity: 0; } }
#fixed:checked ~ main .warped { display: none; }
#warped:checked ~ main .warped { animation: none; }
@media (prefers-reduced-motion) { .warped { animation-duration: 4s; } }
.scale { display: inline-block; width: 6rem; height: .7rem; }
</style>
"""


def _scale(colours: Sequence[str], low: str, high: str) -> str:
    stops = ", ".join(colours)
    return f'{low} <span class="scale" style="background: linear-gradient(to right, {stops})"></span> {high}'


def state_of(doubt: Doubt) -> str:
    return "failed" if doubt.failed else "doubtful" if doubt.reasons else "passed"


def opening(title: str, doubts: Sequence[Doubt]) -> str:
    states = [state_of(doubt) for doubt in doubts]
    counts = ", ".join(f"{states.count(state)} {state}" for state in ("failed", "doubtful", "passed"))
    choices = "".join(
        f'<input type="radio" name="show" id="{name}"{" checked" * (name == "both")}><label for="{name}">{text}</label>'
        for name, text in {"both": "Flick between them", "fixed": "Fixed image", "warped": "Warped image"}.items()
    )
    return (
        f"{SIGNATURE}{_HEAD}<title>{escape(title)}: review</title>\n<h1>{escape(title)}</h1>\n"
        f"<p>{counts}. The least usual come first. Where the match is good, no edge jumps as the images flick.</p>\n"
        f"{choices}\n<main>\n"
    )


def _figure(pictures: Mapping[str, str], roles: Sequence[str], caption: str) -> str:
    images = "".join(
        f'<img class="{role}" alt="{role}" loading="lazy" src="data:image/jpeg;base64,{escape(pictures[role])}">'
        for role in roles
    )
    return f"<figure>{images}<figcaption>{caption}</figcaption></figure>"


def _views(pictures: Mapping[str, str], jacobian_limit: float) -> str:
    if not pictures:
        return "<p>No pictures could be made.</p>"
    captions: dict[tuple[str, ...], str]
    if "warped" not in pictures:
        captions = {("fixed",): "The fixed image", ("moving",): "The moving image, as it is"}
    else:
        shrinks, grows = f"\N{DIVISION SIGN}{jacobian_limit:g}", f"\N{MULTIPLICATION SIGN}{jacobian_limit:g}"
        captions = {
            ("fixed", "warped"): "The fixed and the warped image",
            ("similarity",): f"Local similarity: {_scale(SIMILARITY_COLOURS, 'poor', 'good')}",
            ("jacobian",): f"Jacobian, the change of volume: {_scale(JACOBIAN_COLOURS, shrinks, grows)}",
        }
    return f'<div class="views">{"".join(_figure(pictures, *view) for view in captions.items())}</div>'


def section(row: Mapping[str, Any], doubt: Doubt, card: Mapping[str, Any], jacobian_limit: float) -> str:
    state, measures = state_of(doubt), card.get("measures", {})
    facts = [f"{measure.label} {measures[name]:.2f}" for name, measure in MEASURES.items() if name in measures]
    reasons = "".join(f"<li>{escape(reason)}</li>" for reason in doubt.reasons)
    return (
        f'<section class="{state}"><h2><bdi>{escape(row["name"])}</bdi> <span class="state">{state}</span></h2>'
        f"{reasons and f'<ul>{reasons}</ul>'}<p><small>{escape(', '.join([row['target'], *facts]))}</small></p>"
        f"{_views(card.get('pictures', {}), jacobian_limit)}</section>\n"
    )
