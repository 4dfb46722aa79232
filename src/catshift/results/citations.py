"""The works that a methods paragraph may cite."""

from typing import NamedTuple

_JASA = "Journal of the American Statistical Association"
_MEDICINE = "Statistics in Medicine"
_ROYAL = "Journal of the Royal Statistical Society"


class Work(NamedTuple):
    """A paper or a book. Its `place` is the journal, volume and pages, or the publisher."""

    authors: str
    title: str
    place: str


# Each work under the words by which a text cites it, which end in its year. Alphabetical.
WORKS = {
    "Aalen and Johansen 1978": Work(
        "Aalen OO, Johansen S",
        "An empirical transition matrix for non-homogeneous Markov chains based on censored "
        "observations",
        "Scandinavian Journal of Statistics 5, 141-150",
    ),
    "Agresti and Klingenberg 2005": Work(
        "Agresti A, Klingenberg B",
        "Multivariate tests comparing binomial probabilities, with application to safety studies "
        "for drugs",
        f"{_ROYAL}, Series C 54, 691-706",
    ),
    "Armitage 1955": Work(
        "Armitage P",
        "Tests for linear trends in proportions and frequencies",
        "Biometrics 11, 375-386",
    ),
    "Bailer and Portier 1988": Work(
        "Bailer AJ, Portier CJ",
        "Effects of treatment-induced mortality and tumor-induced mortality on tests for "
        "carcinogenicity in small samples",
        "Biometrics 44, 417-431",
    ),
    "Benjamini and Hochberg 1995": Work(
        "Benjamini Y, Hochberg Y",
        "Controlling the false discovery rate: a practical and powerful approach to multiple "
        "testing",
        f"{_ROYAL}, Series B 57, 289-300",
    ),
    "Bhapkar 1966": Work(
        "Bhapkar VP",
        "A note on the equivalence of two test criteria for hypotheses in categorical data",
        f"{_JASA} 61, 228-235",
    ),
    "Bieler and Williams 1993": Work(
        "Bieler GS, Williams RL",
        "Ratio estimates, the delta method, and quantal response tests for increased "
        "carcinogenicity",
        "Biometrics 49, 793-801",
    ),
    "Bowker 1948": Work(
        "Bowker AH", "A test for symmetry in contingency tables", f"{_JASA} 43, 572-574"
    ),
    "Breslow 1974": Work(
        "Breslow N",
        "Covariance analysis of censored survival data",
        "Biometrics 30, 89-99",
    ),
    "Clopper and Pearson 1934": Work(
        "Clopper CJ, Pearson ES",
        "The use of confidence or fiducial limits illustrated in the case of the binomial",
        "Biometrika 26, 404-413",
    ),
    "Cochran 1950": Work(
        "Cochran WG", "The comparison of percentages in matched samples", "Biometrika 37, 256-266"
    ),
    "Cochran 1954": Work(
        "Cochran WG", "Some methods for strengthening the common χ² tests", "Biometrics 10, 417-451"
    ),
    "Cox 1972": Work(
        "Cox DR",
        "Regression models and life-tables",
        f"{_ROYAL}, Series B 34, 187-220",
    ),
    "Deng and Carriere 2018": Work(
        "Deng B, Carriere KC",
        "Testing simultaneous marginal homogeneity for clustered matched-pair multinomial data",
        "International Journal of Statistics and Probability 7(5), 86. doi:10.5539/ijsp.v7n5p86",
    ),
    "Döhler, Durand and Roquain 2018": Work(
        "Döhler S, Durand G, Roquain E",
        "New FDR bounds for discrete and heterogeneous tests",
        "Electronic Journal of Statistics 12, 1867-1900",
    ),
    "Durkalski, Palesch, Lipsitz and Rust 2003": Work(
        "Durkalski VL, Palesch YY, Lipsitz SR, Rust PF",
        "Analysis of clustered matched-pair data",
        f"{_MEDICINE} 22, 2417-2428",
    ),
    "Edwards 1948": Work(
        "Edwards AL",
        "Note on the 'correction for continuity' in testing the significance of the difference "
        "between correlated proportions",
        "Psychometrika 13, 185-187",
    ),
    "Eliasziw and Donner 1991": Work(
        "Eliasziw M, Donner A",
        "Application of the McNemar test to non-independent matched pair data",
        f"{_MEDICINE} 10, 1981-1991",
    ),
    "Fisher 1935": Work("Fisher RA", "The logic of inductive inference", f"{_ROYAL} 98, 39-82"),
    "Freeman and Halton 1951": Work(
        "Freeman GH, Halton JH",
        "Note on an exact treatment of contingency, goodness of fit and other problems of "
        "significance",
        "Biometrika 38, 141-149",
    ),
    "Friedman 1937": Work(
        "Friedman M",
        "The use of ranks to avoid the assumption of normality implicit in the analysis of "
        "variance",
        f"{_JASA} 32, 675-701",
    ),
    "Holm 1979": Work(
        "Holm S",
        "A simple sequentially rejective multiple test procedure",
        "Scandinavian Journal of Statistics 6, 65-70",
    ),
    "Klingenberg and Agresti 2006": Work(
        "Klingenberg B, Agresti A",
        "Multivariate extensions of McNemar's test",
        "Biometrics 62, 921-928",
    ),
    "Klingenberg, Solari, Salmaso and Pesarin 2009": Work(
        "Klingenberg B, Solari A, Salmaso L, Pesarin F",
        "Testing marginal homogeneity against stochastic order in multivariate ordinal data",
        "Biometrics 65, 452-462",
    ),
    "Korn and Graubard 1998": Work(
        "Korn EL, Graubard BI",
        "Confidence intervals for proportions with small expected number of positive counts "
        "estimated from survey data",
        "Survey Methodology 24, 193-201",
    ),
    "Kruskal and Wallis 1952": Work(
        "Kruskal WH, Wallis WA",
        "Use of ranks in one-criterion variance analysis",
        f"{_JASA} 47, 583-621",
    ),
    "Lancaster 1961": Work(
        "Lancaster HO", "Significance tests in discrete distributions", f"{_JASA} 56, 223-234"
    ),
    "Landis, Heyman and Koch 1978": Work(
        "Landis JR, Heyman ER, Koch GG",
        "Average partial association in three-way contingency tables: a review and discussion of "
        "alternative tests",
        "International Statistical Review 46, 237-254",
    ),
    "Li, Tang, Tian and Cao 2018": Work(
        "Li H, Tang N, Tian G, Cao H",
        "Testing the equality of risk difference among multiple incomplete two-way contingency "
        "tables",
        "Statistics and Its Interface 11, 353-368",
    ),
    "Liang and Zeger 1986": Work(
        "Liang KY, Zeger SL",
        "Longitudinal data analysis using generalized linear models",
        "Biometrika 73, 13-22",
    ),
    "MacKinnon and White 1985": Work(
        "MacKinnon JG, White H",
        "Some heteroskedasticity-consistent covariance matrix estimators with improved finite "
        "sample properties",
        "Journal of Econometrics 29, 305-325",
    ),
    "Mantel 1966": Work(
        "Mantel N",
        "Evaluation of survival data and two new rank order statistics arising in its "
        "consideration",
        "Cancer Chemotherapy Reports 50, 163-170",
    ),
    "Mantel and Haenszel 1959": Work(
        "Mantel N, Haenszel W",
        "Statistical aspects of the analysis of data from retrospective studies of disease",
        "Journal of the National Cancer Institute 22, 719-748",
    ),
    "Marcus, Peritz and Gabriel 1976": Work(
        "Marcus R, Peritz E, Gabriel KR",
        "On closed testing procedures with special reference to ordered analysis of variance",
        "Biometrika 63, 655-660",
    ),
    "Maxwell 1970": Work(
        "Maxwell AE",
        "Comparing the classification of subjects by two independent judges",
        "British Journal of Psychiatry 116, 651-655",
    ),
    "McNemar 1947": Work(
        "McNemar Q",
        "Note on the sampling error of the difference between correlated proportions or "
        "percentages",
        "Psychometrika 12, 153-157",
    ),
    "Miettinen and Nurminen 1985": Work(
        "Miettinen O, Nurminen M", "Comparative analysis of two rates", f"{_MEDICINE} 4, 213-226"
    ),
    "Nam 1987": Work(
        "Nam J",
        "A simple approximation for calculating sample sizes for detecting linear trend in "
        "proportions",
        "Biometrics 43, 701-705",
    ),
    "Newcombe 1998": Work(
        "Newcombe RG",
        "Interval estimation for the difference between independent proportions: comparison of "
        "eleven methods",
        f"{_MEDICINE} 17, 873-890",
    ),
    "Obuchowski 1998": Work(
        "Obuchowski NA",
        "On the comparison of correlated proportions for clustered data",
        f"{_MEDICINE} 17, 1495-1507",
    ),
    "Pesarin 2001": Work(
        "Pesarin F",
        "Multivariate Permutation Tests with Applications in Biostatistics",
        "Chichester: Wiley",
    ),
    "Robins, Breslow and Greenland 1986": Work(
        "Robins J, Breslow N, Greenland S",
        "Estimators of the Mantel-Haenszel variance consistent in both sparse data and "
        "large-strata limiting models",
        "Biometrics 42, 311-323",
    ),
    "Shaffer 1986": Work(
        "Shaffer JP",
        "Modified sequentially rejective multiple test procedures",
        f"{_JASA} 81, 826-831",
    ),
    "Stuart 1955": Work(
        "Stuart A",
        "A test for homogeneity of the marginal distributions in a two-way classification",
        "Biometrika 42, 412-416",
    ),
    "Szabo 2018": Work(
        "Szabo A",
        "Test for trend with a multinomial outcome",
        "The American Statistician 73, 313-320",
    ),
    "Tang, Tang and Chan 2003": Work(
        "Tang NS, Tang ML, Chan ISF",
        "On tests of equivalence via non-unity relative risk for matched-pair design",
        f"{_MEDICINE} 22, 1217-1233",
    ),
    "Tango 1998": Work(
        "Tango T",
        "Equivalence test and confidence interval for the difference in proportions for the "
        "paired-sample design",
        f"{_MEDICINE} 17, 891-908",
    ),
    "Tarone 1975": Work(
        "Tarone RE",
        "Tests for trend in life table analysis",
        "Biometrika 62, 679-682",
    ),
    "van Elteren 1960": Work(
        "van Elteren PH",
        "On the combination of independent two-sample tests of Wilcoxon",
        "Bulletin of the International Statistical Institute 37, 351-361",
    ),
    "Westfall 1997": Work(
        "Westfall PH",
        "Multiple testing of general contrasts using logical constraints and correlations",
        f"{_JASA} 92, 299-306",
    ),
    "Westfall and Wolfinger 1997": Work(
        "Westfall PH, Wolfinger RD",
        "Multiple tests with discrete distributions",
        "The American Statistician 51, 3-8",
    ),
    "Westfall and Young 1993": Work(
        "Westfall PH, Young SS",
        "Resampling-Based Multiple Testing: Examples and Methods for p-Value Adjustment",
        "New York: Wiley",
    ),
    "Wilcoxon 1945": Work(
        "Wilcoxon F", "Individual comparisons by ranking methods", "Biometrics Bulletin 1, 80-83"
    ),
    "Wilson 1927": Work(
        "Wilson EB",
        "Probable inference, the law of succession, and statistical inference",
        f"{_JASA} 22, 209-212",
    ),
    "Yang, Sun and Hardin 2010": Work(
        "Yang Z, Sun X, Hardin JW",
        "A note on the tests for clustered matched-pair binary data",
        "Biometrical Journal 52, 638-652",
    ),
    "Zou and Donner 2008": Work(
        "Zou GY, Donner A",
        "Construction of confidence limits about effect measures: a general approach",
        f"{_MEDICINE} 27, 1693-1702",
    ),
}


def references(text: str) -> list[str]:
    """A whole entry for each work that the text cites, in alphabetical order."""
    return [
        f"{work.authors} ({cited[-4:]}). {work.title}. {work.place}."
        for cited, work in WORKS.items()
        if cited in text
    ]
