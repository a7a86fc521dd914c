"""report.html, and the blocks and template that other pages share with it."""

from blastrisk.report.html.report import render_report

__all__ = ["render_report"]
