"""`Analysis`: the one description of an analysis, which every front end makes and runs."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from catshift.choices import Test
from catshift.errors import InputError, listing, suggestion
from catshift.messages import option, spelled
from catshift.workflow import forms, shells, writing
from catshift.workflow.declaring import Declaration, Section, declared
from catshift.workflow.forms import Value
from catshift.workflow.options.layout import Layout
from catshift.workflow.options.reading import FileSettings
from catshift.workflow.options.report import ReportWords
from catshift.workflow.options.test import TestSettings
from catshift.workflow.options.types import Path

SEED = 0  # where none is given, so that one file gives one report


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(FileSettings, ReportWords, TestSettings, Layout):
    """An analysis of files: how they are read and laid out, the test, and its options. Frozen.

    `run` runs it. Its keywords are the flags of the command line, with underscores. A value is the
    flag's text, or a list, mapping, number or boolean. What is not given is None, and takes the
    default of the builder or the test.

    Attributes
    ----------
    test : {"paired", "groups", "trend", "incomplete", "clustered", "common-shift"}
        As the command of that name.
    file : path, or a list of paths
        The data. With several files, each holds one condition; or without `subject`, one group.

    Examples
    --------
    >>> import catshift as cs
    >>> analysis = cs.Analysis(test="paired", file="survey.csv", wide=["pre", "post"])
    >>> analysis.to_command()
    'catshift paired survey.csv --wide pre,post'
    """

    test: Annotated[Test, Declaration("files", forms.TEXT, "The test.", Test)]
    file: Annotated[Path | Sequence[Path], Declaration("files", forms.PATHS, "The data.")]

    def __new__(cls, **given: object) -> Self:
        for name in given:
            require_known(name)
        self = super().__new__(cls)
        vars(self)["_order"] = ("test", "file", *given)  # in which they are written out again
        return self

    def __post_init__(self) -> None:
        _stored("test", self.test, "paired")  # which the other options are checked against
        _stored("file", self.file, self.test)
        for name, value in given(self).items():
            vars(self)[name] = _stored(name, value, self.test)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Analysis) and arguments(self) == arguments(other)

    def __hash__(self) -> int:
        return hash((self.test, *files_of(self)))

    def __repr__(self) -> str:
        keywords = (f"{name}={forms.thawed(value)!r}" for name, value in given(self).items())
        return f"Analysis({', '.join(keywords)})"

    def to_command(self) -> str:
        """The command line that runs it, quoted for this system's shell.

        Examples
        --------
        >>> import catshift as cs
        >>> cs.Analysis(test="groups", file="trial.csv", group="study arm").to_command()
        'catshift groups trial.csv --group "study arm"'
        """
        return shells.for_this_system(command_words(self))

    def to_toml(self) -> str:
        """A plan file that holds it. Paths stay as they are, and so start from that file's folder.

        Examples
        --------
        >>> import catshift as cs
        >>> print(cs.Analysis(test="groups", file="trial.csv", group="arm").to_toml())
        version = 1
        <BLANKLINE>
        [[analysis]]
        test = "groups"
        file = "trial.csv"
        group = "arm"
        <BLANKLINE>
        """
        return writing.plan_text(given(self))

    def to_python(self) -> str:
        """A script that runs it, and leaves `analysis` and `result`.

        Examples
        --------
        >>> import catshift as cs
        >>> print(cs.Analysis(test="groups", file="trial.csv", group="arm").to_python())
        import catshift as cs
        <BLANKLINE>
        analysis = cs.Analysis(
            test="groups",
            file="trial.csv",
            group="arm",
        )
        result = cs.run(analysis)
        <BLANKLINE>
        """
        return writing.script(given(self))


OPTIONS = declared(Analysis)


def require_known(name: str) -> None:
    """Refuse a name that is no option, with the nearest one that is."""
    if name not in OPTIONS:
        nearest = suggestion("seed" if name == "rng" else name, OPTIONS)
        remedy = nearest or " The options are the flags that 'catshift groups --help' lists."
        raise InputError(f"There is no option {listing([name])}.{remedy}")


def analysis_of(options: Mapping[str, object]) -> Analysis:
    """The analysis with these keywords, whose types are not yet known to be right."""
    for name in options:
        require_known(name)
    if lacking := [option(name) for name in ("test", "file") if options.get(name) is None]:
        raise InputError(f"An analysis needs {' and '.join(lacking)}.")
    return Analysis(**options)  # type: ignore[arg-type]


def given(analysis: Analysis) -> dict[str, Value]:
    """The options that were given, as they were given and in that order."""
    values = {name: getattr(analysis, name) for name in vars(analysis)["_order"]}
    return {name: value for name, value in values.items() if value is not None}


def changed(analysis: Analysis, **options: object) -> Analysis:
    """A copy with more options, or other values for some. None removes one."""
    return analysis_of({**given(analysis), **options})


def argument(name: str, value: object) -> Any:
    """One option's value as the library's argument, whose type is that of the option's form."""
    return OPTIONS[name].form.read(name, forms.frozen(name, value))


def arguments(analysis: Analysis, section: Section | None = None) -> dict[str, object]:
    """The options that were given, or those of one section, as the library's arguments."""
    return {
        name: declaration.form.read(name, value)
        for name, declaration in OPTIONS.items()
        if (value := getattr(analysis, name)) is not None and section in (None, declaration.section)
    }


def files_of(analysis: Analysis) -> list[str]:
    """The paths that `file` names."""
    return forms.PATHS.read("file", given(analysis)["file"])


def inputs_of(analysis: Analysis) -> list[str]:
    """Every path that the analysis reads."""
    others = [str(x) for name, x in given(analysis).items() if OPTIONS[name].form is forms.PATH]
    return [*files_of(analysis), *others]


def command_words(analysis: Analysis) -> list[str]:
    """The command line as a shell hands it over."""
    words = ["catshift", analysis.test, *map(writing.path_word, files_of(analysis))]
    for name, value in given(analysis).items():
        if OPTIONS[name].section != "files":
            words += writing.flag_words(name, OPTIONS[name].form, value)
    return words


def _stored(name: str, value: object, test: Test) -> Value | None:
    """A value, checked and frozen. A list that was given as text stays so."""
    declaration, stored = OPTIONS[name], forms.frozen(name, value)
    read = declaration.read(name, stored, test)
    single = declaration.form.scalar or declaration.form is forms.TEXT
    if single or isinstance(stored, forms.Repeats):
        stored = forms.frozen(name, read)
    return None if read is False or read == [] else stored


def _with_attributes(docstring: str) -> str:
    """The docstring with an entry for each option, so that their help stands in one place."""
    entries = [
        f"{name}\n    {spelled(declaration.help, 'keyword')}\n"
        for name, declaration in OPTIONS.items()
        if declaration.section != "files"
    ]
    return inspect.cleandoc(docstring).replace("\nExamples\n", "".join(entries) + "\nExamples\n")


Analysis.__doc__ = _with_attributes(Analysis.__doc__ or "")
