"""What a study found, and how it is written to a folder."""

from studies.report.content import Report

__all__ = ["Report"]
