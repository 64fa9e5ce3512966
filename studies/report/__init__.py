"""What a study found, and how it is written to a folder."""

from studies.report.content import Report
from studies.report.folder import write

__all__ = ["Report", "write"]
