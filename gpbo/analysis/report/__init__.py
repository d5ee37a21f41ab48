"""A study on one HTML page that needs no other file."""

from gpbo.analysis.report.page import report_html, write_report

__all__ = ["report_html", "write_report"]
