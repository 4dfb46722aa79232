"""What single labels mean, in several languages and spellings."""

import pytest

from catshift.data.labels import meanings


def each(text):
    return text.split("|")


@pytest.mark.parametrize(
    ("labels", "truth"),
    [
        ("yes|Y|1|1.0|TRUE|ja|Oui|sí|SI|Tak|да|Yes.", True),
        ("no|N|0|0.0|FALSE|Nein|não|NAO|нет", False),
        ("|2|-1|0.1|maybe|x|None|no event|-", None),
    ],
)
def test_truth(labels, truth):
    assert {x: meanings.truth_of(x) for x in each(labels)} == dict.fromkeys(each(labels), truth)


@pytest.mark.parametrize(
    ("meaning", "fitting", "others"),
    [
        (meanings.is_tick, "x|X|✓|✔️|Checked|on|Y|1|coché|[x]", "|no|0|Unchecked|Bus|-|2"),
        (
            meanings.is_total,
            "Total|TOTAL:|Grand total|Sub-total|Gesamt|Total (N=200)|Total, N = 200|Centre A total"
            "|Total général|Итого|合計|Total: women|row_total|Total N|Ogółem|(Total)",
            "|All|Sum|Total knee replacement|Totally agree|Near total|Total bilirubin|SD",
        ),
        (
            meanings.may_be_total,
            "Total|All|ALL|Overall|Sum|Both|Pooled|Combined|All sites|Alle|Tous|Sites combined",
            "|AML|Allergy|Summer|Placebo|Small",
        ),
        (
            meanings.means_no_event,
            "None|NORMAL|No adverse events|No abnormality detected|NAD|WNL|Unremarkable|Nil|-|Keine"
            "|Within normal limits|o.B.|Aucun|Ninguno|None reported|No AEs|ohne Befund|No findings."
            "|Pas d'événement indésirable|Sin hallazgos|Geen bijwerkingen|No visible lesions",
            "|Normal pressure hydrocephalus|No therapeutic response|Abnormal|Rash|Adverse event"
            "|No appetite|Not examined|No tissue|Normal delivery|Nodule|No reaction to light",
        ),
        (
            meanings.means_not_examined,
            "Not examined|NOT DONE|Tissue missing|Not examined (autolysis)|Tissue not examined"
            "|nicht untersucht|Non examiné|No tissue",
            "|Normal|Missing tooth|Necrosis|None",
        ),
        (
            meanings.is_time,
            "pre|Week 4|six_month_post_test|Day-7|T0|Woche 12|après|Follow-up 2|3 months|2021",
            "|pain|pain_pre|week|Placebo|7",
        ),
        (
            meanings.mentions_time,
            "visit|Max post-baseline|painWeek4|pre",
            "|pain|Placebo|Prednisone",
        ),
    ],
)
def test_meanings(meaning, fitting, others):
    assert [label for label in each(fitting) if not meaning(label)] == []
    assert [label for label in each(others) if meaning(label)] == []
