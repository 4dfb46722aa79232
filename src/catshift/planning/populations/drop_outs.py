"""Arms that are followed over time, whose subjects may leave before the end."""

from dataclasses import replace

import numpy as np

from catshift.data.responses import Responses
from catshift.data.times.at_risk import Times
from catshift.engine.arrays import Floats, ratio
from catshift.errors import InputError
from catshift.messages import option
from catshift.planning import parameters
from catshift.planning.populations import arms, latent
from catshift.planning.populations.arms import Arms


class FollowedArms(Arms):
    """The margins are the risks by the end of the study, had nobody left.

    Onsets have a Weibull distribution, so that the arms' hazards are proportional. Leaving has a
    constant hazard, and is unrelated to the events. The study lasts one unit of time.
    """

    def __init__(
        self,
        margins: object,
        dropout: object = 0.0,
        onset_shape: object = 1.0,
        between: object = 0.0,
        strata: object = None,
        stratum_icc: object = 0.0,
    ) -> None:
        groups, each = arms.margins_of_each(margins)
        normals = latent.Normals(1, len(each[0].endpoints), 0.0, between)
        super().__init__(groups, each, normals, strata=strata, stratum_icc=stratum_icc)
        if any(table.shape[1] != 2 for table in each[0].tables):
            raise InputError(
                "Over time, each endpoint is an event or none. Give one probability for each in "
                f"{option('margins')}."
            )
        self._risks = np.array([[table[0, 1] for table in arm.tables] for arm in each])
        self._leaving = -np.log1p(-_shares(dropout, len(groups)))  # [arm] the hazard
        self._shape = parameters.real(option("onset_shape"), onset_shape)
        if not 0.05 <= self._shape <= 20:
            raise InputError(
                f"{option('onset_shape')} must be from 0.05 to 20, not {onset_shape!r}."
            )

    def template(self) -> Responses:
        data = super().template()
        return _with_times(data, np.ones(data.n), np.where(data.codes[:, 0] > 0, 1.0, np.inf))

    def draw(self, rng: np.random.Generator, layout: Responses) -> Responses:
        data = super().draw(rng, layout)
        risks = np.clip(self._risks[data.group], 1e-300, 1 - 1e-16)
        # For an event before the end, the share of the cumulative hazard that it comes after.
        passed = np.log1p(-risks * (1 - rng.random(risks.shape))) / np.log1p(-risks)
        onset = np.where(data.codes[:, 0] > 0, passed ** (1 / self._shape), np.inf)
        leaves = ratio(rng.exponential(size=data.n), self._leaving[data.group], np.inf)
        last_day = np.minimum(leaves, 1.0)
        return _with_times(data, last_day, np.where(onset <= last_day[:, None], onset, np.inf))


def _with_times(data: Responses, last_day: Floats, onset: Floats) -> Responses:
    times = Times("onsets", np.column_stack([last_day, np.zeros(data.n), onset]), 0.0, 1.0, False)
    return replace(data, codes=np.isfinite(onset)[:, None].astype(np.int16), times=times)


def _shares(dropout: object, n_arms: int) -> Floats:
    """The share of each arm that leaves before the end."""
    shares = parameters.reals(option("dropout"), dropout)
    if shares.shape not in ((), (n_arms,)) or not ((shares >= 0) & (shares < 1)).all():
        raise InputError(
            f"{option('dropout')} must be a share from 0 to under 1, or one for each of the "
            f"{n_arms} arms, not {dropout!r}."
        )
    return np.broadcast_to(shares, n_arms)
