"""Set catshift up in .venv, with nothing but Python, and run it.

python3 run.py example antidepressant    any catshift command
python3 run.py app                       the page, for those who type no commands
python3 run.py --test                    the tests; further arguments go to pytest
python3 run.py --docs                    the manual, into site/; `--docs serve` shows it
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras):
    """Install once, and again whenever pyproject.toml changes."""
    wanted = f"{ROOT}\n{(ROOT / 'pyproject.toml').read_text(encoding='utf-8')}"
    stamp = HOME / f"installed{extras}.txt"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print("Installing catshift into .venv ...", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(HOME, with_pip=True)
    pip = [PYTHON, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; see pip's message above.")
    stamp.write_text(wanted, encoding="utf-8")


def manual(arguments):
    """Build the site, which fails on a broken link. With `serve`, show it to this computer."""
    if arguments not in ([], ["build"], ["serve"]):
        sys.exit("Give --docs alone to build the manual, or --docs serve to show it too.")
    install("[docs]")
    # -E reads every page afresh, and -W makes each warning an error.
    build = [PYTHON, "-m", "sphinx", "-q", "-E", "-W", "-c", "docs/_site", ".", "site"]
    if status := subprocess.call(build, cwd=ROOT):
        return status
    print(f"The manual is in {ROOT / 'site' / 'index.html'}", file=sys.stderr)
    if arguments == ["serve"]:
        server = [PYTHON, "-m", "http.server", "--bind", "127.0.0.1", "--directory", "site"]
        return subprocess.call(server, cwd=ROOT)
    return 0


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("catshift needs Python 3.11 or later.")
    if arguments[:1] == ["--test"]:
        install("[test]")
        chosen = arguments[1:] or ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
        return subprocess.call([PYTHON, "-m", "pytest", "-q", *chosen], cwd=ROOT)
    if arguments[:1] == ["--docs"]:
        return manual(arguments[1:])
    install("[app,parquet]" if arguments[:1] == ["app"] else "")
    return subprocess.call([PYTHON, "-m", "catshift", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
