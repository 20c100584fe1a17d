"""One self-contained HTML page about a posterior."""

from gompertz_bayes.report.page import page, write_report

__all__ = ["page", "write_report"]
