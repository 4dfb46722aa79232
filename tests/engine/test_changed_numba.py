"""Where Numba's private parts change, a seed keeps its result and one line says so."""

import os
import subprocess
import sys

import numpy as np
import pytest

from catshift.engine import setbacks
from catshift.engine.compiled import kernel
from catshift.engine.resampling.bits import random_words

SCRIPT = """
import sys
import numpy as np
import numba
from numba.core import cgutils, compiler, dispatcher
from numba.core.typing import templates
from catshift.engine import kernel_cache, lanes_llvm
from catshift.engine.resampling.bits import random_words

{change}
for _ in range(2):
    print(random_words(np.random.default_rng(0), 2, 16).tolist())
"""
CHANGES = {
    "no Numba": "sys.modules['numba'] = None",
    "switched off": "numba.config.DISABLE_JIT = 1",
    "a name is gone": "lanes_llvm.templates = None",
    "the cache is called otherwise": "kernel_cache.KernelCache.load_overload = lambda self: None",
    "kernels are stored otherwise": "del compiler.CompileResult._reduce",
    "typing fails": "lanes_llvm._common = lambda operands: None",
    "lowering fails": "lanes_llvm.cgutils = None",
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_same_words_and_one_line(change, tmp_path):
    command = [sys.executable, "-c", SCRIPT.format(change=CHANGES[change])]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    expected = str(random_words(np.random.default_rng(0), 2, 16).tolist())
    assert done.stdout.splitlines() == [expected, expected], done.stderr
    (line,) = (line for line in done.stderr.splitlines() if "is compiling" not in line)
    assert "runs more slowly" in line
    assert ("install an earlier Numba" in line) == (change != "switched off")


def test_a_kernel_that_raises_is_not_run_again():
    @kernel
    def count_and_raise(runs):
        runs[0] += 1
        raise ValueError("its own error")

    runs = np.zeros(1)
    with pytest.raises(ValueError, match="its own error"):
        count_and_raise(runs)
    assert runs[0] == 1 and not setbacks.numba_errors
