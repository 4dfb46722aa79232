"""SAS, SPSS and Stata files, through pyreadstat."""

import io
import re

from catshift.errors import InputError, listing
from catshift.files import names, source
from catshift.files.binary import labels, native, readstat, spss, stata, times, transport
from catshift.files.binary.libraries import parsing
from catshift.files.cells.values import ColumnValues
from catshift.files.options import ReaderOptions
from catshift.files.record import Record
from catshift.messages import option

# The formats that come with SAS and that data sets commonly carry. Others need a catalogue.
_SAS_FORMATS = re.compile(
    r"\$?(|[FZED]|CHAR|BEST[DX]?|COMMAX?|DOLLARX?|PERCENTN?|NUMX|HEX|PVALUE|UPCASE|YEAR|TOD|HHMM"
    r"|(DATE|TIME|YYMM|MMDD|DDMM|MMYY|MON|WEEK|WORD|NL|DT|[EB]8601|IS8601).*)"
)


def read_columns(
    data: bytes, kind: source.FileFormat, options: ReaderOptions, record: Record
) -> dict[str, ColumnValues]:
    """Return the columns by name, with labels applied and missing codes blanked."""
    if kind == "xpt":
        data = transport.one_member(data, options, record)
    elif kind == "dta":
        stata.check_whole(data)
    with parsing(kind):
        values, meta = readstat.load(data, kind, options.encoding, record)
    if not any(map(len, values.values())):
        raise InputError("The file has column names but no rows of data. Export the data again.")
    label_sets = (
        meta.value_labels if options.catalog is None else _catalog(options.catalog, options, record)
    )
    converter, columns = native.converter_for(options, record), {}
    given = [readstat.stored_name(stored, data) for stored in values]
    titles = dict(zip(values, names.complete(given, record)))
    if kind == "sav":
        types = meta.readstat_variable_types
        numeric = [name for stored, name in titles.items() if types[stored] != "string"]
        record.weight = spss.weight_variable(data, numeric)
        if record.weight is not None:
            record.how["weight"] = record.weight
    for stored, name in titles.items():
        if label := " ".join((meta.column_names_to_labels.get(stored) or "").split()):
            record.column_labels[name] = label
        label_set = None if name == record.weight else meta.variable_to_label.get(stored)
        coding = labels.Coding(
            labels=_labels_of(name, label_set, label_sets, record),
            ranges=meta.missing_ranges.get(stored, []),
            tags=meta.missing_user_values.get(stored, []),
            is_text=meta.readstat_variable_types[stored] == "string",
        )
        column = labels.without_missing(name, values[stored], coding, converter)
        clock = times.clock_of(kind, meta.original_variable_types.get(stored))
        if clock and not coding.is_text:
            columns[name] = times.convert(name, column, clock, converter)
        else:
            columns[name] = labels.convert(name, column, coding, converter)
    return columns


def _catalog(
    catalog: source.File, options: ReaderOptions, record: Record
) -> dict[str, dict[labels.Code, str]]:
    import pyreadstat

    given = source.fetch(catalog)
    record.catalog, stream = given.described(), io.BytesIO(given.data)
    with parsing("catalogue (.sas7bcat)"):
        meta = pyreadstat.read_sas7bcat(stream, encoding=readstat.iconv_name(options.encoding))[1]
    if not meta.value_labels:
        raise InputError(f"{option('catalog')} takes a .sas7bcat file with formats; this has none.")
    return {times.format_name(name): values for name, values in meta.value_labels.items()}


def _labels_of(
    name: str, label_set: str | None, label_sets: dict[str, dict[labels.Code, str]], record: Record
) -> dict[labels.Code, str]:
    if not label_set:
        return {}
    is_sas = record.how["format"] in ("xpt", "sas7bdat")
    key = times.format_name(label_set) if is_sas else label_set
    if key not in label_sets and not (is_sas and _SAS_FORMATS.fullmatch(key)):
        remedy = f" Pass the .sas7bcat file that has them as {option('catalog')}." if is_sas else ""
        record.note(
            name,
            f"Column {listing([name])}: the labels {listing([key])} were not found, "
            f"so its codes are shown.{remedy}",
        )
    return label_sets.get(key, {})
