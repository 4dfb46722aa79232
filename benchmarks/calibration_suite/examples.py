"""The scenarios that docs/calibration.md shows one by one, in the words of that page."""

# fmt: off

# A type I error that has been too high. Any other past the page's threshold is shown by its name.
LIBERAL = {
    "crossed change over visits: equal means, no strata, even gaps, 4:1, 2 compared, 4 nominal, "
    "rare, two-sided":
        "Change over three visits in arms of 120 and 30; four rare nominal endpoints, whose "
        "correlations differ between the arms",
    "crossed change: equal means, 3 strata, uneven gaps, 1:1, 2 compared, 1 ordinal, common, "
    "one-sided, baseline as covariate":
        "Two arms of 60 in three strata, adjusted for the baseline, one-sided; one arm has a wider "
        "spread, and over half of its responses are missing",
    "crossed clusters: equal means, 3 strata, even gaps, 4:1, 3 compared, 4 nominal, common, "
    "two-sided":
        "Arms of 36, 36 and 9 clusters in three strata; four nominal endpoints, more strongly "
        "correlated in the small arm, which also has a higher ICC",
    "clusters: null, 24 of 15 at ICC 0.01 and 8 of 15 at ICC 0.2":
        "24 clusters with an ICC of 0.01 against 8 clusters with an ICC of 0.2",
    "pairs: null, 30 subjects from the antidepressant fit":
        "30 pairs from a population with equal margins that is far from exchangeable",
    "pairs: null, 60 subjects from the antidepressant fit":
        "60 pairs from the same population",
    "pairs: null, 60 subjects, 4 endpoints at 8%, correlation 0 then 0.9":
        "60 pairs; four endpoints at 8% that are correlated under one condition only",
    "crossed pairs: equal means, no strata, no gaps, 1:1, trend over 4, 8 nominal, rare, two-sided":
        "Trend over four visits of 60 subjects; eight rare nominal endpoints, more strongly "
        "correlated at the last visit",
    "poly-k: trial, null, tumours that arise early, against its assumption":
        "Poly-3 test, when the risk of a tumour really grows as age to the power 1.5",
}

# The default's power beside that of the best other test that was run.
POWER = {
    "crossed change over visits: shift, no strata, uneven gaps, 1:1, 3 compared, 1 ordinal, rare, "
    "two-sided":
        "Change over three visits in a rare ordinal endpoint; one of three arms lacks over half "
        "of its responses",
    "crossed change: shift, no strata, uneven gaps, 4:1, 2 compared, 1 nominal, rare, two-sided":
        "Change in a rare nominal endpoint in arms of 120 and 30; the small arm lacks over half "
        "of its responses",
    "groups: trial, 50 and 200, 3% against 12%":
        "Four endpoints, all at 3% in 50 subjects and at 12% in 200",
    "pairs: all of 4 endpoints fall":
        "60 pairs; four endpoints all fall from 40% to 27%",
    "pairs: trial, 5 endpoints rise and 5 fall":
        "100 pairs; of ten strongly correlated endpoints, five rise and five fall",
    "groups: trial, 40 and 200, 1 of 100 at 3% against 30%":
        "One of 100 rare endpoints differs: 3% in 40 subjects and 30% in 200",
}

# The default beside the pooled score statistic.
UNEQUAL_ERROR = {
    "strata: null, 200 and 50, correlation 0.9 and 0, two irrelevant strata":
        "Groups of 200 and 50 in two strata; four endpoints, correlated in the large group only",
    "covariates: null, 200 and 50, 4 endpoints, correlation 0.9 and 0":
        "The same groups without strata, adjusted for covariates",
    "groups: null, 100 and 25, five levels with unequal spread":
        "Groups of 100 and 25; a five-point scale with a wider spread in the small group",
    "change: null, neither arm changes, 200 at 5% and 40 at 40%":
        "Change from baseline; 200 subjects stay at 5% and 40 stay at 40%",
    "clusters: null, 30 of 6 and 10 of 12, at 4%":
        "30 clusters of 6 against 10 clusters of 12, all at 4%",
    "clusters: null, 80 individuals and 6 clusters of 12":
        "80 individuals against 6 clusters of 12, all at 30%",
}
UNEQUAL_POWER = {
    "change: trial, 200 and 40 at 2%, the small arm rises to 18%":
        "Change from 2% in arms of 200 and 40; the small arm rises to 18%",
    "change: trial, 200 and 40 at 2%, the large arm rises to 18%":
        "The same, but the large arm rises",
    "groups: trial, 160 and 40, four rare grades":
        "Groups of 160 and 40; a rare graded event, commoner in the small group",
    "clusters: trial, 30 of 10 at 2% and 10 of 10 at 14%":
        "30 clusters at 2% against 10 clusters at 14%, with 10 subjects in each",
    "clusters: trial, 80 individuals at 30% and 6 clusters of 12 at 60%":
        "80 individuals at 30% against 6 clusters of 12 at 60%",
}

COVARIATES = {
    "covariates: trial, 90 and 30, 30% against 50%":
        "30% of 90 against 50% of 30, adjusted for three covariates of which one is prognostic",
    "covariates: trial, 90 and 30, 30% against 50%, useless covariates":
        "The same, when none of the three is prognostic",
    "covariates: trial, five grades, the baseline adjusted for":
        "A five-point scale in two arms of 50, adjusted for the baseline",
    "covariates: five grades, the change from the baseline instead":
        "The same, analysed as the change from baseline",
}
