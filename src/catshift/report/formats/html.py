"""HTML: a self-contained page, and a fragment for notebooks."""

import base64
import hashlib
import re
from functools import cache
from html import escape
from importlib import resources

import jinja2

from catshift.report import layout
from catshift.report.document import Compilation, DisplayTable, Document, Picture
from catshift.report.formats import outline, paper

# The characters that fit across a printed page: at the usual size, in small type, and lying down.
_ROOMY, _UPRIGHT, _LANDSCAPE = 95, 150, 210
_SORTABLE = 10  # a table with more rows gets the means to sort and search it


def page(report: Document | Compilation) -> str:
    """The whole report. Its figures are SVG images, which the page holds within it."""
    script = resources.files(__package__).joinpath("templates/tables.js").read_text("utf-8")
    # The page's policy lets this one script run, by its digest, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = _templates().get_template("page.html")
    return template.render(report=report, parts=outline.parts(report), script=script, digest=digest)


def fragment(report: Document | Compilation) -> str:
    """The printed form as HTML, with styles that reach nothing outside it."""
    template = _templates().get_template("notebook.html")
    return template.render(sections=outline.sections(report.brief()))


def _address(picture: Picture) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(picture.image).decode()


def _is_tall(picture: Picture) -> bool:
    """Whether it needs an upright page."""
    box = re.search(rb'viewBox="0 0 ([\d.]+) ([\d.]+)"', picture.image)
    return box is not None and float(box[2]) > paper.TALL * float(box[1])


def _lies_on_its_side(document: Document) -> bool:
    """In print the whole analysis turns with a wide table, or its pages would be half empty."""
    return any(layout.needed(table.columns) > _UPRIGHT for table in document.body)


def _classes(table: DisplayTable) -> str:
    """How the style sheet and the script are to treat a table."""
    width = layout.needed(table.columns)
    applies = {
        "block": True,
        "short": len(table) <= 15,
        "long": len(table) > _SORTABLE,
        "sortable": len(table) > _SORTABLE and all(table.columns[0].cells),
        "in-blocks": table.in_blocks,
        "wide": width > _ROOMY,
        "landscape": width > _UPRIGHT,
    }
    return " ".join(name for name, holds in applies.items() if holds)


def _unbroken(text: str) -> str:
    """Running text as markup, in which no line ends at the hyphen of 2.0e-5."""
    return re.sub(r"\d\.\d+e-\d+", r'<span class="unbroken">\g<0></span>', escape(text))


def _css_string(text: str) -> str:
    """Users' text for a CSS string, with every character as its code."""
    return "".join(f"\\{ord(char):06x}" for char in text)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("catshift.report.formats"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "address": _address,
        "classes": _classes,
        "caption": outline.caption,
        "unbroken": _unbroken,
        "css_string": _css_string,
        "panels": lambda table: layout.panels(table, _LANDSCAPE),
    }
    environment.tests |= {"tall": _is_tall, "on_its_side": _lies_on_its_side}
    return environment
