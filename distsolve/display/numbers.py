"""Numbers as they are shown to people."""

ESTIMATED_DEMAND_WARNING = "These figures rest on estimated demand."


def format_metric(value: float | None, decimals: int | None = None) -> str:
    """For the terminal: with so many decimals, or else with up to four."""
    if value is None:
        return "-"
    if decimals is not None:
        return f"{value:z.{decimals}f}"
    return f"{value:.4f}".rstrip("0").rstrip(".")


def format_statistic(value: float | None) -> str:
    """For a table of statistics: four decimals, but fewer for a large or a whole number."""
    if value is None:
        return "-"
    if value == round(value) or abs(value) >= 1000:
        return f"{value:.2f}".rstrip("0").rstrip(".")
    return f"{value:.4f}" if abs(value) >= 0.001 else f"{value:.2g}"


def format_effort(value: float | None, decimals: int = 0) -> str:
    """A count or some seconds, which the record of an earlier release may lack."""
    return "unknown" if value is None else f"{value:,.{decimals}f}"


def describe_gap(bound: float, gap: float) -> str:
    """A sentence on a lower bound, and the gap to it in percent."""
    if gap < 1e-4:
        return "This is proven optimal."
    return f"No solution is below {format_metric(bound)}: a gap of {gap:.2f} %."


def format_duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
