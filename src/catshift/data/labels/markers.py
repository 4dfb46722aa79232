"""The texts that stand for a missing value."""

GAPS = frozenset({"NA", "N/A", "n/a", ".", "#N/A"})
NAN = frozenset({"NaN", "nan"})
SPREADSHEET_ERRORS = frozenset({"#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!"})
