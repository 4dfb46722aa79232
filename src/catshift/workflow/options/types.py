"""The types in which an option may be given. A text is read as the flag's."""

import os
from collections.abc import Mapping, Sequence

Path = str | os.PathLike[str]
Label = str | float | bool
Columns = str | Sequence[str]
Labels = Label | Sequence[Label]
Numbers = str | Sequence[float] | Mapping[str, float]
