"""Every example in the README, the manual and the docstrings runs, and prints what it shows.

On a page, `python` blocks share one namespace, and a `text` block right after one is its output.
In a `console` block, `$ cat FILE` makes that file, and a command that is shown with output must
print just that. `sh` blocks install or start things and are not run.
Set CATSHIFT_REWRITE_DOCS=1 to write the present output into the pages.
"""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import shutil
from pathlib import Path

import pytest

import catshift as cs

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(
    r"^```(python|console)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL
)
COMMANDS = ["paired", "groups", "trend", "incomplete", "clustered", "common-shift", "inspect"]
COMMANDS += ["app", "run", "example", "report", "power paired", "power trend", "simulate"]


def name(page):
    return page.relative_to(ROOT).as_posix()


def transcript(block, run):
    """A console block with the output that its commands really give."""
    out = ""
    for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        words = shlex.split(command.replace("\\\n", "").replace("python3 run.py", "catshift"))
        if words[0] == "cat":
            Path(words[1]).write_text(shown, encoding="utf-8")
        elif words[0] == "head":
            lines = Path(words[2]).read_text(encoding="utf-8").splitlines(keepends=True)
            shown = "".join(lines[: -int(words[1])])
        else:
            assert words[0] == "catshift", command
            redirected = words[-2] == ">"
            status, printed, errors = run(*words[1 : -2 if redirected else None])
            assert status == (2 if shown.startswith("catshift:") else 0), errors
            if redirected:
                Path(words[-1]).write_text(printed, encoding="utf-8")
            shown = shown and (errors if status else printed)
        out += f"$ {command}\n{shown}"
    return out


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_examples_print_what_the_page_shows(page, run, capsys, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}

    def rerun(match):
        kind, code, shown = match.groups()
        if kind == "console":
            return match[0].replace(code, transcript(code, run), 1)
        exec(code, namespace)
        printed = capsys.readouterr().out
        return match[0] if shown is None else f"```python\n{code}```\n\n```text\n{printed}```\n"

    text = page.read_text(encoding="utf-8")
    real = EXAMPLE.sub(rerun, text)
    if os.environ.get("CATSHIFT_REWRITE_DOCS"):
        page.write_text(text := real, encoding="utf-8")
    assert text == real


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=name)
def test_links_and_the_files_and_tests_that_a_page_names_exist(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    for path in re.findall(r"\b(?:benchmarks|examples|tests)/[\w/-]+\.(?:py|toml|csv|R)\b", text):
        assert (ROOT / path).exists(), path
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    assert [x for x in re.findall(r"`(test_\w{12,})`", text) if f"def {x}(" not in tests] == []


def test_the_readme_lists_every_page():
    """The README's table of pages is also the site's menu."""
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [name(page) for page in PAGES[1:] if f"({name(page)})" not in text] == []


def test_the_citation_has_the_present_version():
    assert f"\nversion: {cs.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    names = [*cs.__all__, *cs.generators.__all__, *cs.datasets.__all__]
    assert [x for x in names if not re.search(rf"[`.]{x}\b", text)] == []


def test_the_reference_has_every_command(run):
    text = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    commands = re.findall(r"^\S ([a-z][a-z-]+)  ", run("--help")[1], re.M)
    assert "paired" in commands
    assert [x for x in commands if not re.search(rf"^\| `{x}\b", text, re.M)] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_the_reference_has_every_flag(command, run):
    text = "".join(
        (ROOT / f"docs/{x}.md").read_text(encoding="utf-8") for x in ("commands", "files")
    )
    flags = set(re.findall(r"--[a-z][a-z-]*", run(*command.split(), "--help")[1]))
    assert flags and flags - set(re.findall(r"--[a-z][a-z-]*", text)) == set()


def test_docstring_examples():
    modules = [found.name for found in pkgutil.walk_packages(cs.__path__, "catshift.")]
    results = [doctest.testmod(importlib.import_module(x)) for x in modules if "__main__" not in x]
    assert sum(result.attempted for result in results) > 50
    assert sum(result.failed for result in results) == 0
