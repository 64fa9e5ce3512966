"""Each method's reading, from as much data as it has."""

import os
from dataclasses import replace

import pandas as pd
from numpy.linalg import LinAlgError

from data_sources import DataError
from empirics.errors import EmpiricsError
from studies import registry
from studies.inputs.options import Options, StudyError
from studies.inputs.recipes import period
from studies.monitor.readings import Reading

METHODS = registry.gauges()


def attempt(name: str, options: Options) -> Reading | Exception:
    """Return a method's reading, or the reason that it has none."""
    try:
        return METHODS[name].read(options.under(METHODS[name].title))
    except (DataError, EmpiricsError, StudyError, ArithmeticError, LinAlgError) as error:
        return error


def as_of(options: Options, when: str) -> Options:
    """Return options under which nothing after ``when`` is seen, in FRED's vintage if any."""
    vintage = options.vintage
    if options.data == "live" and os.environ.get("FRED_API_KEY") and not vintage:
        # The first estimate of a quarter's GDP comes out about a month after it.
        day = period(when, "monthly", "end").end_time + pd.Timedelta(days=45)
        vintage = str(min(day, pd.Timestamp.today()).date())
    return replace(options, as_of=when, end="latest", vintage=vintage)
