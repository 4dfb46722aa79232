"""Independent groups, compared on what covariates measured before assignment leave unexplained."""

from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from catshift import limits
from catshift.analyses.designs.groups import Groups
from catshift.analyses.pipeline import cautions, effects
from catshift.analyses.pipeline.auto_statistic import MOST_CORRELATED
from catshift.analyses.pipeline.options import Options
from catshift.analyses.pipeline.problem import Evaluation
from catshift.data import checks, covariates, missing_responses
from catshift.data.responses import Responses
from catshift.engine import ancova
from catshift.engine.ancova import FEWEST_UNUSUAL, Part
from catshift.engine.apart import Piece, infer_apart
from catshift.engine.designs.design import Design
from catshift.engine.designs.residuals import design_of
from catshift.engine.effects.covariates import AdjustedDifference, AdjustedOddsRatio, AdjustedRatio
from catshift.engine.inference import Inference
from catshift.engine.request import Request
from catshift.engine.statistics.statistic_set import StatisticSet
from catshift.engine.statistics.table import STATISTICS, Covariance, Statistic
from catshift.errors import InputError, listing, plural
from catshift.messages import analysis, option
from catshift.notes import Note
from catshift.results import wording
from catshift.results.findings import About, Wording

_ADJUSTMENT = "An adjustment for covariates"
_STATISTICS = ("auto", "score", "robust", "adaptive", "diagonal", "max", "fisher", "sum")
_ESTIMATORS = {
    "difference": AdjustedDifference,
    "ratio": AdjustedRatio,
    "odds-ratio": AdjustedOddsRatio,
}
_NOT_RANDOMISED = 0.001  # a p-value of the covariates' imbalance
_SUBJECTS_PER_COLUMN = 5


class AdjustedGroups(Groups):
    """Each subject's vector is its residuals. Sparse endpoints keep their responses."""

    takes_covariates = True

    def __init__(self, data: Responses, options: Options, *, trend: bool = False) -> None:
        remedy = (
            f"It is for independent subjects. Leave out {option('covariates')} and "
            f"{option('baseline_as')}; {option('strata')} can hold a factor that clusters share."
        )
        checks.without(data, ["cluster"], _ADJUSTMENT, remedy)
        if len(data.conditions) > 1 and data.groups is not None:
            raise InputError(
                f"A comparison of changes cannot allow for {option('covariates')}. Use "
                f"{option('baseline_as', 'covariate')}, which adjusts for the baseline as well, or "
                f"pick one condition with {option('conditions')}."
            )
        super().__init__(data, options, trend=trend)
        self.plain = False

    def _check(self) -> None:
        options = self.options
        if options.statistic not in _STATISTICS:
            raise InputError(
                f"The {options.statistic} statistic has no form that is adjusted for covariates. "
                f"Leave {option('statistic')} on 'auto', or use {listing(_STATISTICS[1:], 8)}."
            )
        self.endpoints.require_one_number(_ADJUSTMENT)
        self.endpoints.require_scores(_ADJUSTMENT)
        if self.trend is None:
            remedy = f"Pick some with {option('groups')}, or use {analysis('trend')}."
            pairs = len(self.groups) * (len(self.groups) - 1) // 2
            limits.check(pairs, limits.COMPARISONS, "pairs of groups to adjust", remedy)
        super()._check()

    @cached_property
    def _columns(self) -> ancova.Covariates:
        return covariates.model_columns(self.data, self.endpoints.scores)

    @cached_property
    def _pairs(self) -> list[tuple[int, int] | None]:
        """Unordered groups are adjusted two at a time, and those of a trend all together."""
        return [None] if self.trend is not None else list(combinations(range(len(self.groups)), 2))

    @cached_property
    def parts(self) -> list[Part]:
        """The fits: one for each pair of groups and set of endpoints with the same subjects."""
        units = self.units(every_level=False)
        return [part for pair in self._pairs for part in ancova.parts(units, self._columns, pair)]

    @cached_property
    def _in_pieces(self) -> bool:
        """Whether different tests have different subjects."""
        return len(self._pairs) > 1 or missing_responses.has_missing(self.data)

    @property
    def rests_on_rows(self) -> bool:
        many = self.unequal and len(self.data.endpoints) > MOST_CORRELATED
        return self._in_pieces or (many and self.options.statistic == "auto")

    @property
    def exchangeable(self) -> bool:
        return True  # each endpoint is permuted among the subjects who have it

    @cached_property
    def unequal(self) -> bool:
        """As for other groups; gaps may unbalance the subjects that an endpoint is tested on."""
        return super().unequal or not self.units(every_level=False).evenly_missing

    def covariance(self, *, chi_square: bool = False) -> Covariance:
        several = len(self.data.endpoints) > 1 and self.options.statistic == "auto"
        return "robust" if self.unequal and several and not self.rests_on_rows else "usual"

    def design(self, statistic: Statistic, *, every_level: bool = False) -> Design:
        if self._in_pieces:  # the unadjusted design only holds the rows' places
            return super().design(STATISTICS["score"])
        robust = statistic.covariance == "robust" and len(self.data.endpoints) > 1
        return design_of(self.parts[0].fit, own_variances=self.unequal, robust=robust)

    def infer(self, statistics: StatisticSet, request: Request) -> Inference:
        if not self.rests_on_rows:
            return super().infer(statistics, request)
        gaps = missing_responses.has_missing(self.data)
        if request.needs_resamples and gaps and len(self.data.endpoints) > 1:
            raise InputError(
                "With covariates and gaps each endpoint is permuted on its own subjects, so "
                f"{option('adjust', request.adjust)} has no joint resamples. Use "
                f"{option('adjust', 'holm')}, or {option('missing', 'complete')}."
            )
        if statistics.statistic.combination != "max":
            raise InputError(
                "With covariates, each pair of groups and each endpoint with gaps is tested on its "
                f"own subjects, so there is no joint {self.options.statistic} statistic. Leave "
                f"{option('statistic')} on 'auto'."
            )
        pieces = [
            Piece(part.endpoints, design_of(part.fit, own_variances=self.unequal))
            for part in self.parts
        ]
        return infer_apart(statistics, pieces, len(self._pairs), request)

    def estimator(self) -> AdjustedDifference:
        if self.options.effect not in _ESTIMATORS:
            raise InputError(
                f"{option('effect', self.options.effect)} has no form that is adjusted for "
                f"covariates. Use {option('effect', 'difference')}, or for a binary endpoint "
                f"{option('effect', 'ratio')} or {option('effect', 'odds-ratio')}."
            )
        observations = effects.between_groups(self.data, self.options, self.trend).observations
        return _ESTIMATORS[self.options.effect](observations, self._columns)

    # Words

    def design_notes(self) -> list[str]:
        return [
            *super().design_notes(),
            *covariates.notes_on(self.data),
            *self._on_sparse_endpoints(),
            *self._on_many_columns(),
            *self._on_imbalance(),
            *self._on_exact_fits(),
        ]

    def _on_sparse_endpoints(self) -> list[str]:
        sparse = sorted({k for part in self.parts for k in part.endpoints[part.fit.sparse]})
        if not sparse:
            return []
        names = self.data.endpoints
        which = listing((names[k] for k in sparse), 4)
        if len(sparse) > 4:
            which = f"{len(sparse):,} of the {len(names):,} endpoints ({which})"
        where = ", in some or all pairs of groups" if len(self._pairs) > 1 else ""
        text = (
            f"Not adjusted for the covariates: {which}{where}. Fewer than {FEWEST_UNUSUAL} "
            "subjects differ from the commonest response there, so that after an adjustment a "
            "single one could decide the test."
        )
        return [Note("caution", text)]

    def _on_many_columns(self) -> list[str]:
        fullest = max((part.fit for part in self.parts), key=lambda fit: fit.rank.max() / fit.n)
        if (columns := int(fullest.rank.max())) * _SUBJECTS_PER_COLUMN <= fullest.n:
            return []
        text = (
            f"The covariates take {plural(columns, 'degree')} of freedom from "
            f"{plural(fullest.n, 'subject')}, more than one in {_SUBJECTS_PER_COLUMN}. That costs "
            "power, and the intervals may be too narrow. Name in "
            f"{option('covariates')} only the few that predict the outcome."
        )
        return [Note("design", text)]

    def _on_imbalance(self) -> list[str]:
        logs = np.concatenate([part.fit.log_balance() for part in self.parts])
        if not len(logs) or logs.min() + np.log(len(logs)) >= np.log(_NOT_RANDOMISED):
            return []
        text = (
            "The covariates differ between the groups by more than randomisation would leave "
            f"(p < {_NOT_RANDOMISED}). If the groups were not randomised, this is an adjusted "
            "association and not an effect, and its p-value is not exact: it can be far too small. "
            f"Strata of the confounder serve better ({option('strata')})."
        )
        return [Note("design", text)]

    def _on_exact_fits(self) -> list[str]:
        exact = sorted({k for part in self.parts for k in part.endpoints[part.fit.is_exact]})
        text = (
            f"The covariates give {listing((self.data.endpoints[k] for k in exact), 4)} exactly, "
            "which leaves nothing for the groups to differ in. Check that none of them is the "
            "outcome in another form, or was measured after it."
        )
        return [Note("design", text)] if exact else []

    def notes(self, evaluation: Evaluation) -> list[str]:
        joint = len(self.data.endpoints) > 1 and not evaluation.statistic.combination
        pooling = self.on_pooling(evaluation) if joint else []
        return [*self.design_notes(), *pooling, *cautions.on_global_test(evaluation)]

    @property
    def randomised(self) -> str:
        """What any adjusted comparison assumes."""
        return (
            f"Subjects are independent and were assigned at random{self.within}, after the "
            "covariates were measured."
        )

    def assumption(self, evaluation: Evaluation) -> str:
        size = "Either the groups are large, or under the null hypothesis the group changes nothing"
        if evaluation.method == "asymptotic":
            size = "Each group is large"
        return f"{self.randomised} {size}."

    def about(self, evaluation: Evaluation) -> About:
        return self.named_in(super().about(evaluation))

    def named_in(self, about: About) -> About:
        """With the covariates, which the title names unless no endpoint is adjusted for them."""
        names = self._names
        if isinstance(self.data.covariates, covariates.WithBaselines):
            (later,) = wording.named(self.data.conditions)
            about = replace(about, question=f"{about.question[:-1]}, at {later}?")
        if self._adjusts:
            some = wording.joined(names) if len(names) <= 3 else plural(len(names), "covariate")
            about = replace(about, title=f"{about.title}, adjusted for {some}")
        return replace(about, covariates=names)

    @property
    def _names(self) -> tuple[str, ...]:
        """What a reader calls the covariates. All the baselines have one name."""
        given = self.data.covariates
        assert given is not None
        if not isinstance(given, covariates.WithBaselines):
            return given.names
        (first,) = wording.named([given.baseline])
        called = "the baseline" if first.casefold() == "baseline" else f"the baseline ({first})"
        return (called, *given.names[: given.n_shared])

    @property
    def _adjusts(self) -> bool:
        return any(part.fit.adjusted.any() for part in self.parts)

    def wording(self, evaluation: Evaluation, interval: str) -> Wording:
        words = super().wording(evaluation, interval)
        return replace(words, test=f"{words.test}. {self.adjustment_words()}{self._pieces_words()}")

    def adjustment_words(self) -> str:
        """The sentences of a methods paragraph on the covariates, without the last full stop."""
        names = wording.joined(self._names)
        if not self._adjusts:
            return f"The data were too few or too uniform to be adjusted for {names}"
        within = " within strata" if self.stratified else ""
        text = (
            f"The comparison was adjusted for {names} by least squares{within} (analysis of "
            "covariance), and its variance was multiplied by the design effect of the adjustment"
        )
        if len(self.data.endpoints) == 1 and self.options.effect == "difference":
            text += ". Any standard error is the HC2 sandwich (MacKinnon and White 1985)"
        if any(part.fit.sparse.any() for part in self.parts):
            text += (
                f". An endpoint with fewer than {FEWEST_UNUSUAL} subjects away from its commonest "
                "response was not adjusted, and has its usual test and interval"
            )
        return text

    def _pieces_words(self) -> str:
        text = ""
        if missing_responses.has_missing(self.data):
            text += ". Each endpoint was analysed on the subjects who have it"
        if len(self._pairs) > 1:
            text += (
                ". Each pair of groups was analysed on its own subjects, and an endpoint's p-value "
                f"is its smallest pair's, times {len(self._pairs):,}"
            )
        return text
