"""The results of a plan of several analyses, which print, save and load as one."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any, Literal, Self, TypeVar, get_args

import pandas as pd

from catshift.choices import PlotKind
from catshift.data.responses import SourceFile
from catshift.errors import InputError, listing, suggestion
from catshift.messages import Spelling, finished, spelled, without_advice
from catshift.results import records
from catshift.results.findings import Findings, PowerFindings
from catshift.results.result import Result, checked_heading, reporter

Cause = Literal["input", "convergence", "unexpected"]


@dataclass(frozen=True)
class Failure:
    """Why an analysis of a plan has no result.

    Attributes
    ----------
    message : str
        What went wrong, and what to do about it.
    cause : {"input", "convergence", "unexpected"}
        The data or options could not be used, a fit did not converge, or catshift has a fault.
    """

    message: str
    cause: Cause

    def __post_init__(self) -> None:
        if not isinstance(self.message, str):
            raise InputError(f"A failure's message must be text, not {self.message!r}.")
        if self.cause not in get_args(Cause):
            raise InputError(
                f"A failure's cause must be one of {listing(get_args(Cause))}, not {self.cause!r}."
            )
        vars(self)["message"] = finished(self.message)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Results(Mapping[str, Result]):
    """The results of several analyses, by name. Frozen; it prints, saves and loads as one report.

    The mapping holds the analyses that ran. Those that failed are in `failures`.

    Parameters
    ----------
    outcomes : mapping of str to Result or Failure
        Each analysis under its name, in the order of the plan.
    title, subtitle : str, optional
        Of the whole report: the study and the population, say.
    inputs : sequence of mapping, optional
        The `name`, `sha256` and `path` of further files that `save` must never overwrite: those of
        analyses that failed or were not run.

    Attributes
    ----------
    outcomes : mapping of str to Result or Failure
        Every analysis, in the order of the plan.
    failures : mapping of str to Failure
        The analyses that have no result, each with a `message` and a `cause`.
    title, subtitle : str or None
    inputs : tuple of mapping

    Examples
    --------
    >>> import catshift as cs
    >>> results = cs.Results({"pain": cs.mcnemar([[20, 9], [3, 30]])}, title="Study 12")
    >>> list(results), results["pain"].n
    (['pain'], 62)
    """

    _outcomes: dict[str, Result | Failure]
    title: str | None
    subtitle: str | None
    inputs: tuple[SourceFile, ...]

    # Two collections are equal only if they are one object, as two results are.
    __eq__ = object.__eq__
    __hash__ = object.__hash__

    def __init__(
        self,
        outcomes: Mapping[str, Result | Failure],
        *,
        title: str | None = None,
        subtitle: str | None = None,
        inputs: Iterable[SourceFile] = (),
    ) -> None:
        vars(self).update(
            inputs=tuple(inputs),
            _outcomes=_checked(outcomes),
            title=checked_heading("title", title, None),
            subtitle=checked_heading("subtitle", subtitle, None),
        )

    @property
    def outcomes(self) -> Mapping[str, Result | Failure]:
        """Every analysis by name, whether it ran or failed, in the order of the plan."""
        return MappingProxyType(self._outcomes)

    @property
    def failures(self) -> Mapping[str, Failure]:
        """The analyses that failed, by name."""
        failed = {name: x for name, x in self._outcomes.items() if isinstance(x, Failure)}
        return MappingProxyType(failed)

    def __getitem__(self, name: str) -> Result:
        if name not in self._outcomes:
            raise KeyError(
                f"No analysis is named {listing([name])}.{suggestion(name, self._outcomes)} "
                f"The analyses are {listing(self._outcomes)}."
            )
        outcome = self._outcomes[name]
        if isinstance(outcome, Failure):
            raise KeyError(f"The analysis {listing([name])} failed: {outcome.message}")
        return outcome

    def __iter__(self) -> Iterator[str]:
        return (name for name, outcome in self._outcomes.items() if isinstance(outcome, Result))

    def __len__(self) -> int:
        return len(self._outcomes) - len(self.failures)

    def __repr__(self) -> str:
        return reporter().printed(self)

    def _repr_html_(self) -> str:
        return reporter().in_notebook(self)

    def titled(self, title: str | None = None, subtitle: str | None = None) -> Self:
        """A copy under a title of your own. Each analysis keeps its own title.

        Parameters
        ----------
        title : str, optional
            Of the whole report: the study, say.
        subtitle : str, optional
            A line under it: the population, say. None leaves either as it is, and "" removes it.

        Examples
        --------
        >>> import catshift as cs
        >>> cs.Results({"pain": cs.mcnemar([[20, 9], [3, 30]])}).titled("Study 12").title
        'Study 12'
        """
        return type(self)(
            self._outcomes,
            title=checked_heading("title", title, self.title),
            subtitle=checked_heading("subtitle", subtitle, self.subtitle),
            inputs=self.inputs,
        )

    def to_frame(self) -> pd.DataFrame:
        """The headline numbers, a row per analysis: its name, then the columns of `Result`.

        An analysis that failed has no numbers, and its message in the last column, `failure`.

        Examples
        --------
        >>> import catshift as cs
        >>> frame = cs.Results({"pain": cs.mcnemar([[20, 9], [3, 30]])}).to_frame()
        >>> frame[["analysis", "n"]].to_dict("records")
        [{'analysis': 'pain', 'n': 62}]
        """
        rows: list[dict[str, object]] = []
        for name, outcome in self._outcomes.items():
            if isinstance(outcome, Failure):
                rows.append({"analysis": name, "failure": str(outcome.message)})
            else:
                rows.append({"analysis": name, **records.scalars(outcome), "failure": None})
        names = ["analysis", *records.scalar_names(Result), "failure"]
        return records.with_gaps(rows, names)

    def to_tidy(self) -> pd.DataFrame:
        """Every number of the report, one to a row, as in `Result.to_tidy`.

        An analysis that failed has one row, whose statistic is "failed".

        Examples
        --------
        >>> import catshift as cs
        >>> cs.Results({"pain": cs.mcnemar([[20, 9], [3, 30]])}).to_tidy()["analysis"][0]
        'pain'
        """
        return reporter().tidy(self)

    def to_dict(self) -> dict[str, Any]:
        """Every analysis as plain values: the same as `json.loads(self.to_json())`.

        Examples
        --------
        >>> import catshift as cs
        >>> values = cs.Results({"pain": cs.mcnemar([[20, 9], [3, 30]])}).to_dict()
        >>> values["analyses"]["pain"]["n"]
        62
        """
        failures = {
            name: {
                "message": str(failure.message),
                "cause": failure.cause,
                "message_parts": records.message_parts(failure.message),
            }
            for name, failure in self.failures.items()
        }
        return {
            "schema_version": records.SCHEMA_VERSION,
            "catshift_version": records.VERSIONS["catshift_version"],
            "title": self.title,
            "subtitle": self.subtitle,
            "order": list(self._outcomes),
            "analyses": {name: result.to_dict() for name, result in self.items()},
            "failures": failures,
            "inputs": [{"name": file["name"], "sha256": file["sha256"]} for file in self.inputs],
        }

    def to_json(self) -> str:
        """Strict JSON: each result's own under `analyses`, the `failures`, and their `order`.

        Examples
        --------
        >>> import catshift as cs
        >>> import json
        >>> json.loads(cs.Results({"pain": cs.mcnemar([[20, 9], [3, 30]])}).to_json())["order"]
        ['pain']
        """
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        title: str | None = None,
        subtitle: str | None = None,
        plot: PlotKind = "auto",
        all_rows: bool = False,
    ) -> None:
        """Write all the analyses to one file, in the format that the extension names.

        Parameters
        ----------
        path : str or path
            A report with a list of contents (.html, .docx, .rtf, .md, .tex, .txt), numbers at full
            precision (.xlsx, .csv, .json), or a page for each analysis's plot (.pdf). An existing
            file is replaced only once the new one is whole, and an input of any analysis never.
        title, subtitle : str, optional
            The study and the population, say, as for `titled`.
        plot : str
            For .pdf, the kind of every plot. As in `Result.save`.
        all_rows : bool
            For .pdf too: let each page grow to hold every row.

        Examples
        --------
        >>> import catshift as cs
        >>> import tempfile
        >>> results = cs.Results({"pain": cs.mcnemar([[20, 9], [3, 30]])})
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     results.save(f"{folder}/report.json", title="Study 12")
        """
        reporter().save(self.titled(title, subtitle), path, plot, all_rows)


def _checked(outcomes: Mapping[str, Result | Failure]) -> dict[str, Result | Failure]:
    if not isinstance(outcomes, Mapping) or not outcomes:
        raise InputError("Give at least one result under its name, as in {'pain': result}.")
    if isinstance(outcomes, Results):
        outcomes = outcomes.outcomes  # with its failures, which the mapping itself leaves out
    for name, outcome in outcomes.items():
        if not isinstance(name, str) or not name.strip():
            raise InputError(f"An analysis's name must be text, such as 'pain', not {name!r}.")
        if not isinstance(outcome, Result | Failure):
            raise InputError(
                f"The analysis {listing([name])} must be the result of a test, not "
                f"{type(outcome).__name__}."
            )
    return dict(outcomes)


Spelled = TypeVar("Spelled", bound=Findings | PowerFindings | Results)


def spelled_for(result: Spelled, spelling: Spelling) -> Spelled:
    """A copy whose notes and failures spell their options as one front end does."""
    return _reworded(result, lambda message: spelled(message, spelling))


def for_reader(result: Spelled) -> Spelled:
    """A copy for a saved document: its notes and failures lose their advice on options."""
    return _reworded(result, without_advice)


def _reworded(result: Spelled, reword: Callable[[str], str]) -> Spelled:
    """A copy in which each note and each failure's message is reworded."""
    if not isinstance(result, Results):
        return replace(result, notes=tuple(map(reword, result.notes)))
    outcomes: dict[str, Result | Failure] = {}
    for name, outcome in result.outcomes.items():
        if isinstance(outcome, Failure):
            outcomes[name] = replace(outcome, message=reword(outcome.message))
        else:
            outcomes[name] = _reworded(outcome, reword)
    return type(result)(
        outcomes, title=result.title, subtitle=result.subtitle, inputs=result.inputs
    )
