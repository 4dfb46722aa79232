"""Write the simulated data of the worked examples: python examples/data/make.py"""

from pathlib import Path

import numpy as np
import pandas as pd

import catshift as cs

HERE = Path(__file__).resolve().parent

# Each term's body system, and its rate under placebo and under the drug.
TERMS = {
    "Nausea": ("Gastrointestinal", 0.10, 0.38),
    "Diarrhoea": ("Gastrointestinal", 0.08, 0.18),
    "Vomiting": ("Gastrointestinal", 0.03, 0.08),
    "Headache": ("Nervous system", 0.20, 0.20),
    "Dizziness": ("Nervous system", 0.08, 0.12),
    "Rash": ("Skin", 0.05, 0.05),
}
# The parallel trial: each term's body system, and its rate in each arm.
ARMS = ("Placebo", "Low dose", "High dose")
TRIAL_TERMS = {
    "Nausea": ("Gastrointestinal", 0.08, 0.17, 0.32),
    "Diarrhoea": ("Gastrointestinal", 0.06, 0.09, 0.14),
    "Vomiting": ("Gastrointestinal", 0.02, 0.04, 0.08),
    "Headache": ("Nervous system", 0.16, 0.16, 0.16),
    "Dizziness": ("Nervous system", 0.05, 0.07, 0.10),
    "Tremor": ("Nervous system", 0.01, 0.01, 0.01),
    "Rash": ("Skin", 0.05, 0.05, 0.05),
    "Pruritus": ("Skin", 0.04, 0.04, 0.04),
}
# Each site's subjects in an arm, and the factor by which its odds of recording an event differ.
SITES = {101: (30, 0.5), 102: (25, 1.0), 103: (20, 2.0), 104: (15, 1.2)}
# How far each item's latent score moves.
ITEMS = {"confident": 0.6, "prepared": 0.45, "supported": 0.1, "interested": 0.0, "fair": 0.0}
SEVERITY = np.array(["none", "mild", "moderate", "severe"])
AGREEMENT = np.array(["strongly disagree", "disagree", "neutral", "agree", "strongly agree"])


def crossover(rng):
    rates = [[term[k] for term in TERMS.values()] for k in (1, 2)]
    y = cs.generators.latent_normal(60, rates, within=0.4, between=0.2, rng=rng).codes
    roster, events = [], []
    for subject, treatment in np.ndindex(60, 2):
        if subject % 20 == 7 and treatment == subject // 20 % 2:  # left after one period
            continue
        key = f"S{subject + 1:03}", ("Placebo", "Drug")[treatment]
        first = 1 - subject // 20 % 2 if subject % 20 == 7 else subject % 2
        roster.append((*key, 1 if treatment == first else 2))
        for term in np.array(list(TERMS))[y[subject, treatment] == 1]:
            grades = rng.choice(
                ["MILD", "MODERATE", "SEVERE"], 1 + rng.poisson(0.2), p=[0.6, 0.3, 0.1]
            )
            events += [(*key, term, TERMS[term][0], grade) for grade in grades]
    columns = ["USUBJID", "TRTA", "AEDECOD", "AEBODSYS", "AESEV"]
    return pd.DataFrame(events, columns=columns), pd.DataFrame(
        roster, columns=[*columns[:2], "APERIOD"]
    )


def trial(rng):
    """Three arms, randomised within sites. Some sites, and some subjects, report more events."""
    roster, events = [], []
    for site, (size, site_factor) in SITES.items():
        for number, arm in enumerate(rng.permutation(np.repeat(range(len(ARMS)), size)), 1):
            subject = f"{site}-{number:03}"
            roster.append((subject, site, ARMS[arm], "Y"))
            factor = site_factor * rng.lognormal(sigma=0.5)
            for term, (system, *rates) in TRIAL_TERMS.items():
                odds = factor * rates[arm] / (1 - rates[arm])
                if rng.random() < odds / (1 + odds):
                    grade = rng.choice(["MILD", "MODERATE", "SEVERE"], p=[0.6, 0.3, 0.1])
                    events.append((subject, term, system, grade, "NY"[int(rng.random() < 0.95)]))
    return (
        pd.DataFrame(events, columns=["USUBJID", "AEDECOD", "AEBODSYS", "AESEV", "TRTEMFL"]),
        pd.DataFrame(roster, columns=["USUBJID", "SITEID", "TRT01A", "SAFFL"]),
    )


def with_details(events, roster, rng):
    """The trial's other ADaM variables. A severe event is more often serious, or ends treatment."""
    subjects, count = len(roster), len(events)
    stays = rng.random(subjects) < 0.8
    roster = roster.assign(
        SEX=rng.choice(["F", "M"], subjects),
        AGEGR1=rng.choice(["<65", ">=65"], subjects, p=[0.6, 0.4]),
        TRTDURD=np.where(stays, rng.integers(82, 87, subjects), rng.integers(7, 82, subjects)),
    )
    days = events["USUBJID"].map(roster.set_index("USUBJID")["TRTDURD"])
    severe, emergent = events["AESEV"] == "SEVERE", events["TRTEMFL"] == "Y"
    suspected = rng.random(count) < np.where(events["AEBODSYS"] == "Gastrointestinal", 0.7, 0.3)
    withdrawn = emergent & (rng.random(count) < np.where(severe, 0.3, 0.02))
    onset = np.where(emergent, rng.integers(1, days + 1), -rng.integers(1, 15, count))
    events = events.assign(
        AESER=np.where(rng.random(count) < np.where(severe, 0.4, 0.005), "Y", "N"),
        AEREL=np.where(suspected & emergent, "RELATED", "NOT RELATED"),
        AEACN=np.where(withdrawn, "DRUG WITHDRAWN", "DOSE NOT CHANGED"),
        AEOUT=rng.choice(["RECOVERED/RESOLVED", "RECOVERING/RESOLVING"], count, p=[0.9, 0.1]),
        ASTDY=np.where(withdrawn, days, onset),
    )
    return events, roster


def questionnaire(rng):
    own = 0.5 * rng.standard_normal((80, 1)) + 0.6 * rng.standard_normal((80, len(ITEMS)))
    frame = pd.DataFrame({"id": np.arange(1, 81)})
    for time, share in (("pre", 0), ("post", 1)):
        for (item, shift), base in zip(ITEMS.items(), own.T):
            latent = base + share * shift + 0.6 * rng.standard_normal(80)
            answers = AGREEMENT[np.searchsorted([-1.3, -0.5, 0.3, 1.2], latent)]
            frame[f"{item}_{time}"] = np.where(rng.random(80) < 0.015, "", answers)
    return frame


def classifiers(rng):
    classes = np.array(["billing", "delivery", "returns", "other"])
    truth, difficulty = rng.integers(0, 4, 300), rng.standard_normal(300)
    frame = pd.DataFrame({"case": np.arange(1, 301), "truth": classes[truth]})
    for model, skill, errors in (("old", 0.8, [0.1, 0.1, 0.1, 0.7]), ("new", 1.2, [0.25] * 4)):
        sure = 0.8 * difficulty + 0.6 * rng.standard_normal(300) < skill
        frame[model] = classes[np.where(sure, truth, rng.choice(4, 300, p=errors))]
    return frame


def runs(rng):
    """Two models on three tasks, each of which numbers its own items. The gain is in one task."""
    gains = {"arithmetic": (80, 0.7), "reading": (60, 0.1), "translation": (40, 0.0)}
    records = {"base": [], "tuned": []}
    for task, (size, gain) in gains.items():
        for item, ease in enumerate(rng.standard_normal(size)):
            for model, skill in (("base", 0.2), ("tuned", 0.2 + gain)):
                score = ease + skill + 0.5 * rng.standard_normal()
                marks = {"exact": int(score > 0), "valid": int(score + rng.standard_normal() > -1)}
                marks["valid"] |= marks["exact"]
                records[model].append({"task": task, "doc_id": item, **marks})
    return records


def visits(rng):
    """Pain at four visits in two arms and six sites. The new treatment works sooner."""
    arm, site = np.tile([0, 1], 120), np.repeat(range(1, 7), [60, 50, 40, 40, 30, 20])
    frame = pd.DataFrame({"site": site, "arm": np.array(["Standard", "New"])[arm]})
    own = 0.8 * rng.standard_normal(240) + rng.normal(scale=0.3, size=7)[site]
    falls = {"Baseline": (0, 0), "Week 4": (0.2, 0.8), "Week 8": (0.6, 1.1), "Week 12": (1.0, 1.2)}
    for visit, fall in falls.items():
        latent = own - np.array(fall)[arm] + 0.6 * rng.standard_normal(240)
        frame[visit] = SEVERITY[np.searchsorted([-1.5, -0.4, 0.8], latent)]
    frame["relieved"] = np.where(frame["Week 12"].isin(SEVERITY[:2]), "yes", "no")
    return frame


def followed(rng):
    """Events with their days. Those on the drug leave sooner, and are more often dizzy."""
    arm = np.tile([0, 1], 80)
    days = np.ceil(np.minimum(rng.exponential(np.array([600, 130])[arm]), 180)).astype(int)
    roster = pd.DataFrame({"id": range(1, 161), "arm": np.array(["Placebo", "Drug"])[arm]})
    hazards = {"Dizziness": (0.1, 0.45), "Headache": (0.35, 0.35), "Nausea": (0.15, 0.3)}
    events = []
    for term, hazard in hazards.items():
        day = np.ceil(180 * (rng.exponential(size=160) / np.array(hazard)[arm]) ** 1.3).astype(int)
        events.append(roster[["id"]].assign(term=term, day=day)[day <= days])
    return pd.concat(events).sort_values(["id", "day"]), roster.assign(days=days)


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    frames = (*crossover(rng), questionnaire(rng), classifiers(rng))
    for name, frame in zip(("events", "exposure", "questionnaire", "classifiers"), frames):
        frame.to_csv(HERE / f"{name}.csv", index=False)
    for model, records in runs(np.random.default_rng(2)).items():
        pd.DataFrame(records).to_json(HERE / f"{model}.jsonl", orient="records", lines=True)
    adam = with_details(*trial(np.random.default_rng(3)), np.random.default_rng(5))
    for name, frame in zip(("adae", "adsl"), adam):
        frame.to_csv(HERE / f"{name}.csv", index=False)
    for name, frame in zip(("onsets", "followed"), followed(np.random.default_rng(5))):
        frame.to_csv(HERE / f"{name}.csv", index=False)
    visits(np.random.default_rng(4)).to_csv(HERE / "visits.csv", index=False)
