"""The tables of statistics and comparisons."""

from collections.abc import Sequence

from distsolve.report.table import Table
from distsolve.results.collection import Case
from distsolve.results.comparison import Comparison
from distsolve.results.statistics import default_target, describe


def number(value: float | None) -> str:
    """Up to four decimals. Whole numbers have none."""
    if value is None:
        return "-"
    if value == round(value) or abs(value) >= 1000:
        return f"{value:.2f}".rstrip("0").rstrip(".")
    return f"{value:.4f}" if abs(value) >= 0.001 else f"{value:.2g}"


def statistics_table(cases: Sequence[Case], target: float | None = None) -> Table:
    rows = []
    for case in cases:
        aim = default_target(list(case.runs.values())) if target is None else target
        for method, result in case.runs.items():
            found = describe(result, aim)
            figures = ("best", "lower_quartile", "median", "upper_quartile", "worst", "mean", "std")
            published = result.findings.get("published", {}).get("value")
            rows.append(
                [
                    case.name,
                    method,
                    f"{found['feasible']} of {found['replicas']}",
                    *(number(found[name]) for name in figures),
                    "-" if published is None else f"{published:.2f}",
                ]
            )
    header = [
        "case",
        "method",
        "feasible",
        "best",
        "Q1",
        "median",
        "Q3",
        "worst",
        "mean",
        "std",
        "published",
    ]
    width = len(header) - all(row[-1] == "-" for row in rows)
    return Table(header[:width], [row[:width] for row in rows], left=2)


def pairs_table(comparison: Comparison) -> Table:
    rows = [
        [
            each.case,
            each.a,
            each.b,
            number(each.median_a),
            number(each.median_b),
            f"{each.a12:.2f}",
            f"{each.p:.2g}",
            f"{each.p_holm:.2g}",
        ]
        for each in comparison.pairs
    ]
    return Table(["case", "A", "B", "median A", "median B", "A12", "p", "p, Holm"], rows, left=3)


def ranks_table(mean_ranks: dict[str, float]) -> Table:
    return Table(
        ["method", "mean rank"],
        [
            [name, f"{rank:.2f}"]
            for name, rank in sorted(mean_ranks.items(), key=lambda each: each[1])
        ],
    )
