"""The commands that test a file."""

from collections.abc import Callable

import catshift as cs
from catshift.cli import options
from catshift.cli.declaring import File, merged
from catshift.cli.flags import Layout, Output, Reading
from catshift.cli.options import Resampling, Scale, Shared
from catshift.cli.output import deliver
from catshift.errors import InputError


def paired(
    file: File,
    /,
    *more: str,
    layout: Layout = Layout(),
    test: options.Paired = options.Paired(),
    scale: Scale = Scale(),
    shared: Shared = Shared(),
    resampling: Resampling = Resampling(),
    output: Output = Output(),
    reading: Reading = Reading(),
) -> None:
    """Test the same subjects under two or more conditions.

    catshift paired FILE --subject id --condition dose

    catshift paired FILE --wide pre,post --scale ordinal

    catshift paired FILE --subject USUBJID --condition AVISIT --endpoint PARAMCD --value AVAL

    catshift paired pre.csv post.csv --subject id

    catshift paired FILE --table

    Parameters
    ----------
    file
        CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.
    more
        Further files, where each condition has its own. --subject matches their rows.
    """
    settings = merged(test, scale, shared, resampling)
    _run(cs.paired_test, settings, [file, *more], layout, reading, output)


def groups(
    file: File,
    /,
    *more: str,
    layout: Layout = Layout(),
    test: options.Groups = options.Groups(),
    scale: Scale = Scale(),
    shared: Shared = Shared(),
    resampling: Resampling = Resampling(),
    output: Output = Output(),
    reading: Reading = Reading(),
) -> None:
    """Test two or more independent groups.

    catshift groups FILE --group arm

    catshift groups adae.xpt --roster adsl.xpt --subject USUBJID --group TRT01A --endpoint AEDECOD

    Parameters
    ----------
    file
        CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.
    more
        Further files, where each condition has its own. --subject matches their rows.
    """
    settings = merged(test, scale, shared, resampling)
    _run(cs.groups_test, settings, [file, *more], layout, reading, output, independent=True)


def trend(
    file: File,
    /,
    *more: str,
    layout: Layout = Layout(),
    test: options.Trend = options.Trend(),
    scale: Scale = Scale(),
    shared: Shared = Shared(),
    resampling: Resampling = Resampling(),
    output: Output = Output(),
    reading: Reading = Reading(),
) -> None:
    """Test for a trend over ordered, independent groups.

    catshift trend FILE --group dose --outcomes grade --count n

    Parameters
    ----------
    file
        CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.
    more
        Further files, where each condition has its own. --subject matches their rows.
    """
    settings = merged(test, scale, shared, resampling)
    _run(cs.trend_test, settings, [file, *more], layout, reading, output, independent=True)


def clustered(
    file: File,
    /,
    *more: str,
    layout: Layout = Layout(),
    test: options.Clustered = options.Clustered(),
    scale: Scale = Scale(),
    shared: Shared = Shared(),
    resampling: Resampling = Resampling(),
    output: Output = Output(),
    reading: Reading = Reading(),
) -> None:
    """Test pairs that come in clusters, which --cluster names.

    catshift clustered FILE --wide pet,spect --cluster patient

    Parameters
    ----------
    file
        CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.
    more
        Further files, where each condition has its own. --subject matches their rows.
    """
    settings = merged(test, scale, shared, resampling)
    _run(cs.clustered_test, settings, [file, *more], layout, reading, output)


def incomplete(
    file: File,
    /,
    *more: str,
    layout: Layout = Layout(),
    test: options.Incomplete = options.Incomplete(),
    resampling: Resampling = Resampling(),
    output: Output = Output(),
    reading: Reading = Reading(),
) -> None:
    """Test paired binary responses with drop-outs, in the strata that --strata names.

    catshift incomplete FILE --wide first,last --strata site

    Parameters
    ----------
    file
        CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.
    more
        Further files, where each condition has its own. --subject matches their rows.
    """
    settings = merged(test, resampling)
    _run(cs.incomplete_test, settings, [file, *more], layout, reading, output)


def common_shift(
    file: File,
    /,
    *more: str,
    layout: Layout = Layout(),
    test: options.CommonShift = options.CommonShift(),
    scale: Scale = Scale(),
    output: Output = Output(),
    reading: Reading = Reading(),
) -> None:
    """Estimate one shift that all paired endpoints share.

    catshift common-shift FILE --subject id --condition dose --estimator gee

    Parameters
    ----------
    file
        CSV, Excel, JSON, SAS, SPSS, Stata or Parquet; - for standard input.
    more
        Further files, where each condition has its own. --subject matches their rows.
    """
    settings = merged(test, scale)
    _run(cs.common_shift, settings, [file, *more], layout, reading, output)


def _run(
    test: Callable[..., "cs.Result"],
    settings: dict[str, object],
    files: list[str],
    layout: Layout,
    reading: Reading,
    output: Output,
    *,
    independent: bool = False,
) -> None:
    """Load the data, call `test` with the settings that were given, and deliver the result."""
    from catshift.workflow.loading import load

    # A column of families is the builder's to read; a mapping goes to the test.
    column = str(settings.pop("families")) if isinstance(settings.get("families"), str) else None
    if column and layout.endpoint is None:
        raise InputError(
            "--families names a column only with --endpoint. Otherwise write ENDPOINT=FAMILY,..."
        )

    def compute() -> cs.Result:
        data = load(
            files[0], layout, reading, independent=independent, families=column, more=files[1:]
        )
        return test(data, **settings)

    deliver(compute, output, *files, layout.roster, reading.catalog)
