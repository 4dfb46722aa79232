"""What the site adds to the pages in docs/, which stay plain Markdown. MkDocs calls each `on_`.

The README is the front page, and its table of pages is the menu. The Python reference has the
docstring of every public name.
"""

import inspect
import re
from pathlib import Path

from mkdocs.structure.files import File
from mkdocs.utils import get_relative_url
from pygments.formatters import HtmlFormatter

import catshift as cs
from catshift.messages import spelled
from catshift.workflow.analysis import OPTIONS

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"\[([^\]]*)\]\(([^)]*)\)")
OUTSIDE = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}

# A name's page in the reference, by the part of the package that defines it.
REFERENCE = {
    "Analyses and plans": ("workflow",),
    "Data": ("files", "data", "datasets"),
    "Tests": ("analyses",),
    "Results and errors": ("results", "errors"),
    "Planning": ("planning",),
}


def public_names():
    """Each public function and class by its full name, with the title of its page."""
    titles = {part: title for title, parts in REFERENCE.items() for part in parts}
    modules = {"": cs, "datasets.": cs.datasets, "generators.": cs.generators}
    return {
        prefix + name: titles[value.__module__.split(".")[1]]
        for prefix, module in modules.items()
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name))
        if callable(value := getattr(module, name))
    }


NAMES = public_names()


def reference_path(title):
    return f"python/{title.split()[0].lower()}.md"


def reference_page(title):
    page = f"# {title}\n"
    for name in (name for name in NAMES if NAMES[name] == title):
        value = getattr(cs, name, None)
        functions = inspect.getmembers(value, inspect.isfunction) if inspect.isclass(value) else []
        methods = [name for name, x in functions if name[0] != "_" and "catshift" in x.__module__]
        if value is cs.PowerResult:  # its methods are those of Result
            methods = []
        page += f"\n::: catshift.{name}\n    options:\n      members: {methods or False}\n"
        page += f"      heading: {name}\n      toc_label: {name}\n"
        if value is cs.Analysis:  # its options join its docstring only when it is imported
            page += "\n" + options_table()
    return page


def options_table():
    rows = [f"| `{name}` | {spelled(x.help, 'keyword')} |" for name, x in OPTIONS.items()]
    return "\n".join(["| Keyword | Meaning |", "|---|---|", *rows, ""])


def from_root(name):
    """A file at the root of the repository, with its links as seen from docs/."""
    text = (ROOT / name).read_text(encoding="utf-8")
    return LINK.sub(lambda x: f"[{x[1]}]({OUTSIDE.get(x[2], x[2].removeprefix('docs/'))})", text)


def on_config(config):
    table = from_root("README.md").partition("\n## Manual\n")[2]
    config.nav = [{"Home": "index.md"}]
    for topic, cell in re.findall(r"^\| (.+?) \| (\[.*) \|$", table, re.M):
        pages = [{words[0].upper() + words[1:]: path} for words, path in LINK.findall(cell)]
        config.nav.append({topic: pages})
        if "(api.md)" in cell:
            config.nav.append({"Python": [{title: reference_path(title)} for title in REFERENCE]})


def on_files(files, config):
    for name, path in OUTSIDE.items():
        files.append(File.generated(config, path, content=from_root(name)))
    for title in REFERENCE:
        files.append(File.generated(config, reference_path(title), content=reference_page(title)))
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    style += HtmlFormatter().get_style_defs(".highlight")
    files.append(File.generated(config, "style.css", content=style))


def on_page_markdown(markdown, **_):
    """A link into the source keeps its words. A bar in a table's code needs no backslash here."""
    markdown = LINK.sub(lambda x: x[1] if "../src/" in x[2] else x[0], markdown)
    return re.sub(r"`[^`\n]*`", lambda x: x[0].replace(r"\|", "|"), markdown)


def on_page_content(html, page, files, **_):
    """Link each public name to its docstring, and each page that a docstring names."""

    def link(path, words, anchor=""):
        url = get_relative_url(files.get_file_from_path(path).url, page.url)
        return f'<a href="{url}{anchor}">{words}</a>'

    def linked(match):
        if match["page"]:
            return link(match["page"], match[0])
        if (name := match["name"]) in NAMES:
            return link(reference_path(NAMES[name]), match[0], f"#catshift.{name}")
        return match[0]

    untouched = r"<a .*?</a>|<pre.*?</pre>|<h\d.*?</h\d>"
    wanted = r"<code>(?:cs\.)?(?P<name>[\w.]+)</code>|\bdocs/(?P<page>[\w/-]+\.md)"
    return re.sub(f"{untouched}|{wanted}", linked, html, flags=re.S)
