"""How Sphinx makes a site of the Markdown pages. `python3 run.py --docs` runs it.

Sphinx reads from the root of the repository, so a relative link means the same on the site as it
does there. The README is the front page, and its table of pages is the menu. The docstring of
every public name is added to docs/api.md.
"""

import inspect
import re
import shutil

from docutils import nodes
from sphinx.addnodes import pending_xref

import catshift as cs

project = "catshift"
release = cs.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**.md"]
exclude_patterns = [".*", "site"]  # so that .venv is not searched
myst_heading_anchors = 4  # the anchors that GitHub gives to headings
smartquotes = False  # it would turn the -- of a flag into a dash

html_theme = "furo"
html_title = f"catshift {release}"
html_static_path = ["static"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False

add_module_names = False
default_role = "code"  # `name` in a docstring is code, as it is in Markdown
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_use_param = False  # parameters that share an entry in a docstring share one here
napoleon_use_rtype = False
napoleon_attr_annotations = False
napoleon_custom_sections = [("Attributes", "params_style")]

# The sections of the Python reference, each with the packages whose public names it holds.
SECTIONS = {
    "Analyses and plans": ("workflow",),
    "Data": ("files", "data", "datasets"),
    "Tests": ("analyses",),
    "Results and errors": ("results", "errors"),
    "Planning": ("planning",),
}
PUBLIC = {
    prefix + name: getattr(module, name)
    for prefix, module in {"": cs, "datasets.": cs.datasets, "generators.": cs.generators}.items()
    for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
    if callable(getattr(module, name))
}


def menu(readme):
    """A section of the menu for each row of the README's table of pages."""
    table = readme.partition("\n## Manual\n")[2]
    text = ""
    for topic, cell in re.findall(r"^\| (.+?) \| (\[.*) \|$", table, re.M):
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {topic}\n\n"
        for words, path in re.findall(r"\[(.*?)\]\((.*?)\)", cell):
            text += f"{words[0].upper()}{words[1:]} <{path}>\n"
        text += "```\n"
    return text


def reference():
    """The docstring of every public name, by section."""
    titles = {package: title for title, packages in SECTIONS.items() for package in packages}
    entries = dict.fromkeys(SECTIONS, "")
    for name, value in PUBLIC.items():
        entries[titles[value.__module__.split(".")[1]]] += entry(name, value)
    return "".join(f"\n## {title}\n\n```{{eval-rst}}\n{x}```\n" for title, x in entries.items())


def entry(name, value):
    """The directive that shows one function, or one class with its methods."""
    if not inspect.isclass(value):
        return f".. autofunction:: catshift::{name}\n"
    methods = [
        method
        for method, function in inspect.getmembers(value, inspect.isfunction)
        if not method.startswith("_") and function.__module__.startswith("catshift")
    ]
    # The empty brackets hide the constructor's arguments, which the list of attributes repeats.
    directive = f".. autoclass:: catshift::{name}()\n"
    if methods and value is not cs.PowerResult:  # whose methods are those of Result
        directive += f"   :members: {', '.join(methods)}\n"
    return directive


def add_menu_and_reference(app, page, source):
    if page == "README":
        source[0] += menu(source[0])
    elif page == "docs/api":
        source[0] += reference()


def mark_up_docstring(app, kind, name, value, options, lines):
    """Link the pages that a docstring names, and keep the * of "Any event: *" from being markup."""
    for number, line in enumerate(lines):
        line = re.sub(r"\b(docs/[\w/-]+)\.md", r":doc:`/\1`", line)
        lines[number] = re.sub(r""" \*(?=['"])""", r" \\*", line)


def link_public_names(app, doctree):
    """Link each public name that is set as code to its docstring."""
    for code in list(doctree.findall(nodes.literal)):
        name = code.astext().removeprefix("cs.")
        if name in PUBLIC and isinstance(code.parent, nodes.paragraph):
            link = pending_xref(refdomain="py", reftype="obj", reftarget=f"catshift.{name}")
            code.replace_self(link)
            link.append(code)


def copy_front_page(app, error):
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_menu_and_reference)
    app.connect("autodoc-process-docstring", mark_up_docstring)
    app.connect("doctree-read", link_public_names)
    app.connect("build-finished", copy_front_page)
