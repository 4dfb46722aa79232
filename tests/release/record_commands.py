"""Record how a release reads its flags and files: a command for each layout, and `inspect`.

    PYTHONPATH=RELEASE/src:tests python tests/release/record_commands.py

Each command names its statistic and method, so that its numbers must stay. Of `inspect`, only the
keys of its JSON are promised, since it may come to guess better.
"""

import contextlib
import io
import json
import shlex

from catshift.cli import main
from release.record import HERE, key_paths, store

ROOT = HERE.parent.parent
NAMED = "--statistic score --method asymptotic"
SAFETY = "examples/data/adae.csv --roster examples/data/adsl.csv --subject USUBJID --group TRT01A"
MIDTOWN = "src/catshift/datasets/midtown.csv --group ses --count count"
DOSES = "src/catshift/datasets/antidepressant.csv --subject subject --condition dose"
COMMANDS = [
    f"paired {DOSES} --conditions high,low --outcomes headache,ecchymosis --event headache=0",
    f"paired {DOSES} --families headache=a,somnolence=a --families ecchymosis=b,sore_throat=b",
    "paired tests/cases/pre.csv tests/cases/post.csv --subject code --conditions one,two",
    "paired tests/cases/all-rise.csv --wide pre,post --scale ordinal --scores rank",
    "paired examples/data/base.jsonl examples/data/tuned.jsonl --subject doc_id,task",
    f"groups {SAFETY} --endpoint AEDECOD --families AEBODSYS --where TRTEMFL=Y --min-subjects 5",
    f"groups {SAFETY} --endpoint AEDECOD --value AESEV --scale ordinal --where SAFFL=Y",
    f"groups {MIDTOWN} --groups 6,1 --scale mental=ordinal --scores mental=0,1,3,7",
    f"trend {MIDTOWN} --where ses=1,2,3 --group-scores 1=0,2=1/2,3=4 --categories well,mild",
    f"trend {MIDTOWN} --levels impaired,moderate,mild,well --scale ordinal --confidence 0.9",
    "incomplete src/catshift/datasets/fluvoxamine.csv --wide first,last --count count "
    "--strata outcome --information observed",
]
INSPECT = "inspect src/catshift/datasets/antidepressant.csv"


def printed(command):
    """The JSON of a command, run in the project's folder."""
    out = io.StringIO()
    with contextlib.chdir(ROOT), contextlib.redirect_stdout(out):
        assert main([*shlex.split(command), "--json"]) == 0, command
    return json.loads(out.getvalue())


def promised(command):
    result = printed(f"{command} {NAMED}")
    kept = {key: result[key] for key in ("n", "statistic", "df", "pvalue")}
    return kept | {row["term"]: row["estimate"] for row in result["details"]}


if __name__ == "__main__":
    values = {command: promised(command) for command in COMMANDS}
    store("commands.json", {"values": values, "inspect": sorted(key_paths(printed(INSPECT)))})
