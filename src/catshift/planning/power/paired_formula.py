"""The large-sample power of the paired test."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from catshift.engine.arrays import Floats, ratio
from catshift.engine.auto_method import ACCURATE_SIZE
from catshift.engine.normal import chi2_noncentrality
from catshift.engine.statistics.forms import FixedForms, Form
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning.populations.paired import LatentNormal, Pilot
from catshift.planning.power.questions import no_effect
from catshift.planning.studies.trials import PairedTest

_KNOWN_COVARIANCE = 1e6  # with this many subjects, estimating it costs nothing


@dataclass(frozen=True)
class Formula:
    """Power from the non-central chi-square, allowing for the estimated covariance.

    The Wald statistic is a non-central chi-square divided by an independent central one on n - df
    degrees of freedom, and the other statistics are functions of it. Leaving out the divisor
    misses the simulated power badly where the df are many (docs/power.md).
    """

    name: str
    effect: float  # the non-centrality per subject; negative against a one-sided alternative
    df: int
    rank: int
    alpha: float
    one_sided: bool
    retained: float
    changing: float  # roughly, the share of subjects who change in the rarest level

    @classmethod
    def of(
        cls,
        population: LatentNormal | Pilot,
        test: PairedTest,
        alpha: float,
        dropout: float,
        *,
        strict: bool,
    ) -> "Formula":
        """Without `strict`, the score statistic stands in for one that has no formula."""
        name, sign = test.statistic.name, test.options.sign
        pooled = name == "conditional" and len(population.template.conditions) > 2
        only_resampled = test.statistic.limit is None or test.statistic.adaptive
        no_formula = pooled or only_resampled or test.ranked or test.options.hypothesis == "joint"
        if strict and no_formula:
            raise InputError(
                f"This test has no formula for its power. Use {option('method', 'simulation')}."
            )
        mean, products = population.moments(test.features, test.contrasts)
        columns = np.arange(len(mean))
        form = test.statistic.form if test.statistic.directed else "quadratic"
        tested = Form(form, columns, sign)
        covariance = np.where(np.abs(products) > 1e-14 * products.max(), products, 0.0)
        fixed = FixedForms([tested, Form("quadratic", columns)], covariance)
        score = float(fixed.observed(mean)[0])
        score = score * abs(score) if sign else score
        effect, df = score / max(1 - abs(score), 1e-6), max(int(fixed.ranks[0]), 1)
        changing = _least_share_changing(test, products.diagonal())
        return cls(name, effect, df, int(fixed.ranks[1]), alpha, bool(sign), 1 - dropout, changing)

    def cautions(self, enrolled: float) -> list[str]:
        """Where the formula is not to be relied on."""
        n = enrolled * self.retained
        remedy = f"Check it with {option('method', 'simulation')}."
        if n < 15 * self.rank:
            return [f"The formula is rough with so few subjects. {remedy}"]
        if n * self.changing < ACCURATE_SIZE:
            return [
                f"This is the power of the large-sample test. Only about {n * self.changing:.0f} "
                f"subjects will change in the rarest level, so the paired test will use an "
                f"exact or permutation p-value, which can have less. {remedy}"
            ]
        return []

    def power_at(self, enrolled: Floats) -> Floats:
        """The power for each number of subjects `enrolled`."""
        n, df = enrolled * self.retained, self.df
        residual_df = np.clip(n - df, 1e-3, _KNOWN_COVARIANCE)
        critical_f = self._critical_wald(n) * np.maximum(n - df, 0) / n / df  # as an F statistic
        if self.name == "hotelling":
            critical_f = special.fdtri(df, residual_df, 1 - self.alpha)
        possible = np.isfinite(critical_f) & (n > df)
        critical_f = np.where(possible, critical_f, 1.0)
        # Past this non-centrality the power is 1, and the series are slow.
        noncentrality = np.minimum(n * abs(self.effect), 100 * (df * critical_f + 100))
        if self.one_sided:
            signed = np.sqrt(critical_f) * np.sign(0.5 - self.alpha)
            missed = special.nctdtr(
                residual_df, np.sign(self.effect) * np.sqrt(noncentrality), signed
            )
        else:
            missed = special.ncfdtr(df, residual_df, noncentrality, critical_f)
        return np.where(possible, 1 - np.nan_to_num(missed, nan=float(self.effect < 0)), 0.0)

    def _critical_wald(self, n: Floats) -> Floats:
        """The Wald statistic at which the chosen one reaches its chi-square critical value."""
        critical = special.chdtri(self.df, self.alpha)
        if self.one_sided:
            critical = special.ndtri(self.alpha) ** 2
        if self.name == "wald":
            return np.full_like(n, critical)
        if self.name in ("nonparametric", "hotelling"):
            return ratio(critical * n, n - 1)
        if self.name == "likelihood-ratio":
            return np.asarray(n * np.expm1(np.minimum(critical / n, 50)))
        return ratio(critical * n, n - critical, 1e12)

    def size_for(self, power: float) -> float:
        """The subjects to enrol, beyond which the power stays at least `power`."""
        from scipy.optimize import brentq  # slow to import

        if self.effect < 1e-11:
            seen = (
                "in the direction of the alternative"
                if self.effect < 0
                else "that this test can see"
            )
            raise no_effect(f"shift {seen}")
        rough = chi2_noncentrality(self.df, self.alpha, power) / self.effect + 4 * self.df + 50
        # The search comes from above, since in tiny samples a Wald test rejects by its excess size.
        sizes = 4 * rough / self.retained * 0.95 ** np.arange(-100, 600)
        short = np.argmax(self.power_at(sizes) < power)
        bracket = sizes[short], sizes[short - 1]
        return float(brentq(lambda n: self.power_at(np.array(n)) - power, *bracket, maxiter=1000))


def _least_share_changing(test: PairedTest, mean_squares: Floats) -> float:
    """Roughly, the share of subjects who change in the feature that changes least often."""
    blocks = test.features.blocks
    steps = [np.abs(np.diff(block, axis=0)).max(axis=0, initial=1e-100) for block in blocks]
    shares = mean_squares / np.tile(np.concatenate(steps), len(test.contrasts)) ** 2
    # A subject who differs under one condition adds this much to a square, on average.
    shares /= test.contrasts.var(axis=1).mean()
    return float(shares[shares > 1e-12].min(initial=1.0))
