"""The tipping point's grid, against the completed data themselves."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import catshift as cs

QUICK = {"method": "asymptotic"}
TOENAIL = ["--subject", "patientID", "--group", "treatment", "--outcomes", "outcome"]


def subjects(*strata):
    """Each stratum has for each arm its (events, other responses, gaps)."""
    rows = [
        (h, arm, y)
        for h, arms in enumerate(strata)
        for arm, counts in enumerate(arms)
        for y in np.repeat([1, 0, np.nan], counts)
    ]
    return pd.DataFrame(rows, columns=["site", "arm", "y"])


def data(rows, **more):
    return cs.from_groups(rows, **{"group": "arm", "outcomes": "y", "levels": [0, 1]} | more)


def tipped(rows, layout=None, **options):
    return cs.groups_test(data(rows, **layout or {}), tipping_point=True, **QUICK | options)


def cells(result):
    return result.tipping.set_index(["imputed_first", "imputed_second"])


def completions(rows, a, b):
    """Every way to give the event to `a` of the first arm's missing, and `b` of the second's."""
    gaps = [rows.index[rows["y"].isna() & (rows["arm"] == arm)] for arm in (0, 1)]
    for some, others in itertools.product(*map(itertools.combinations, gaps, (a, b))):
        yield rows.assign(y=rows["y"].fillna(0).mask(rows.index.isin(some + others), 1))


def mantel_haenszel_z(rows):
    score = variance = 0
    for site in rows["site"].unique():
        x, y = rows[rows["site"] == site][["arm", "y"]].to_numpy().T
        score += (x - x.mean()) @ y
        variance += x.var() * y.var() * len(x) ** 2 / (len(x) - 1)
    return score / np.sqrt(variance)


@pytest.mark.parametrize(
    "chosen",
    [
        ["--where", "visit=7"],
        ["--condition", "visit", "--conditions", "7", "--impute", "moderate or severe"],
    ],
)
def test_the_toenail_trial(shared, run_json, chosen):
    flags = *TOENAIL, *chosen, "--event", "none or mild", "--tipping-point"
    result = run_json("groups", shared / "toenail.csv", *flags)
    grid = pd.DataFrame(result["tipping"]).set_index(["imputed_first", "imputed_second"])
    assert list(grid.index) == list(itertools.product(range(14), range(18)))
    assert grid["verdict"].value_counts().to_dict() == {"not significant": 182, "higher": 70}
    assert grid["statistic"][13, 0] == pytest.approx(-1.535678, abs=5e-7)
    assert grid["statistic"][0, 17] == pytest.approx(3.914749, abs=5e-7)
    assert grid["estimate"][0, 0] == pytest.approx(0.0295261, abs=5e-8)
    if "--impute" in chosen:
        assert result["estimate"] == pytest.approx(0.0295261, abs=5e-8)
        assert result["interval"] == pytest.approx([-0.0573001, 0.116875], abs=5e-7)


SMALL = subjects([(4, 11, 2), (11, 5, 1)])


@pytest.mark.parametrize(
    "options",
    [
        {"effect": "difference"},
        {"effect": "ratio", "alternative": "greater"},
        {"effect": "odds-ratio", "alternative": "less"},
        {"effect": "superiority"},
        {"null_difference": -0.1, "alternative": "greater"},
    ],
)
def test_each_cell_is_the_analysis_of_the_completed_data(options):
    for (a, b), cell in cells(tipped(SMALL, **options)).iterrows():
        rows = next(completions(SMALL, a, b))
        whole = cs.groups_test(data(rows), **QUICK, **options)
        z = whole.statistic if "null_difference" in options else mantel_haenszel_z(rows)
        tails = {"greater": stats.norm.sf(z), "less": stats.norm.cdf(z)}
        pvalue = tails.get(options.get("alternative"), 2 * stats.norm.sf(abs(z)))
        assert list(cell[["estimate", "statistic", "pvalue"]]) == pytest.approx(
            [whole.estimate, z, pvalue]
        )


@pytest.mark.parametrize("mirrored", [False, True])
def test_in_strata_a_cell_is_the_least_favourable_choice_of_subjects(mirrored):
    rows = subjects([(2, 4, 1), (14, 7, 1)], [(8, 14, 1), (4, 2, 1)], [(3, 7, 1), (7, 4, 0)])
    sign = -1 if mirrored else 1
    rows["y"] = 1 - rows["y"] if mirrored else rows["y"]
    for (a, b), cell in cells(tipped(rows, {"strata": "site"})).iterrows():
        every = sign * np.array([mantel_haenszel_z(each) for each in completions(rows, a, b)])
        assert sign * cell["statistic"] == pytest.approx(every.min())


def test_the_words_name_the_nearest_other_verdict_and_the_worst_corner(tmp_path):
    result = tipped(subjects([(20, 30, 5), (32, 18, 10)]))
    grid = cells(result)
    changed = {(a, b): abs(a - 2) + abs(b - 6.4) for a, b in grid.index[grid["pvalue"] > 0.05]}
    assert min(changed, key=changed.get) == (2, 3)
    result.save(tmp_path / "result.json")
    cs.load(tmp_path / "result.json").save(tmp_path / "report.txt")
    for text in (repr(result), (tmp_path / "report.txt").read_text()):
        text = " ".join(text.split())
        assert "changes if 2 of the 5 missing in group 0 and 3 of the 10 missing in group 1" in text
        assert "3.4 subjects away" in text
        assert "higher rate in group 1 (5 of the 5 missing in group 0 and 0 of the 10" in text

    (ax,) = result.plot().axes
    marks = {line.get_gid(): tuple(line.get_xydata()[0]) for line in ax.lines}
    assert marks == {
        "at the observed rates": (2, 6),
        "nearest other verdict": (2, 3),
        "worst case": (5, 0),
    }
    shaded = np.asarray(ax.images[0].get_array()).T == 2
    assert (shaded.ravel() == (grid["pvalue"] <= 0.05)).all()


def test_a_verdict_that_cannot_tip_and_data_without_gaps():
    assert "The verdict is the same whatever" in repr(tipped(subjects([(5, 45, 2), (40, 10, 0)])))
    whole = tipped(subjects([(5, 45, 0), (40, 10, 0)]))
    assert len(whole.tipping) == 1
    assert "no tipping point" in repr(whole)


def test_the_main_result_stays_and_a_note_says_if_its_test_is_another():
    def has_note(result):
        return any("not the test behind the main p-value" in note for note in result.notes)

    plain, result = cs.groups_test(data(SMALL)), tipped(SMALL, method="auto")
    assert result.to_frame().equals(plain.to_frame()) and result.details.equals(plain.details)
    assert has_note(result)
    assert not has_note(tipped(SMALL, null_difference=-0.1, alternative="greater"))
    assert not has_note(tipped(SMALL, {"impute": 0}, statistic="conditional"))


ARM = st.tuples(*[st.integers(0, 3)] * 3).filter(lambda counts: counts[0] + counts[1])


@settings(max_examples=8)
@given(st.lists(st.tuples(ARM, ARM), min_size=1, max_size=3))
def test_the_grid_is_finite_and_rests_neither_on_the_rows_order_nor_on_impute(strata):
    rows, greater = subjects(*strata), {"alternative": "greater"}
    grid = tipped(rows, {"strata": "site"}, **greater).tipping
    other = tipped(rows[::-1], {"strata": "site", "impute": 1}, **greater).tipping
    assert np.isfinite(grid[["estimate", "statistic", "pvalue"]]).all(axis=None)
    pd.testing.assert_frame_equal(grid.drop(columns="tipped"), other.drop(columns="tipped"))
    assert grid["estimate"][grid["worst"]].item() == pytest.approx(grid["estimate"].min())


WIDER = SMALL.assign(k=SMALL.index % 3, ward=SMALL["arm"] * 9 + SMALL.index % 4, z=SMALL.index % 2)


@pytest.mark.parametrize(
    ("rows", "layout", "message"),
    [
        (WIDER, {"group": "k"}, "compares two groups"),
        (WIDER, {"outcomes": "k", "levels": None}, "needs a binary endpoint"),
        (WIDER, {"outcomes": ["y", "z"]}, "takes one endpoint"),
        (WIDER, {"cluster": "ward"}, "cannot allow for `cluster`"),
        (WIDER, {"covariates": "k"}, "cannot allow for `covariates`"),
        (WIDER.dropna().assign(k=9), {"follow_up": "k"}, "cannot allow for `follow_up`"),
        (subjects([(0, 0, 3), (2, 2, 0)]), {"impute": 0}, "nobody in '0' has a response"),
        (subjects([(2, 2, 500), (2, 2, 500)]), {}, "more than the limit of 250,000"),
    ],
)
def test_other_studies_are_refused(rows, layout, message):
    with pytest.raises(cs.InputError, match=message):
        tipped(rows, layout)


def test_changes_and_other_commands_are_refused():
    changes = cs.from_wide(WIDER, conditions=["z", "y"], group="arm")
    with pytest.raises(cs.InputError, match="not for changes"):
        cs.groups_test(changes, tipping_point=True)
    with pytest.raises(cs.InputError, match="but to 'groups'"):
        cs.run(cs.Analysis(test="trend", file="x.csv", group="arm", tipping_point=True))
