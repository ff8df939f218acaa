"""A result as one self-contained HTML page."""

from ssrd.report.page.render import (
    render_comparison,
    render_forecast,
    render_frontier,
    render_page,
    render_review,
)

__all__ = [
    "render_comparison",
    "render_forecast",
    "render_frontier",
    "render_page",
    "render_review",
]
