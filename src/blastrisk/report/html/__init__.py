"""The HTML renderer, for the report, a comparison and a screening."""

from blastrisk.report.html.rendering import render_page, render_report

__all__ = ["render_page", "render_report"]
