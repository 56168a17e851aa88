"""The report's figures. Matplotlib is loaded only when one of them is drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from .._stats._panels import monotonicity_panels
from .._stats.monotonicity import MonotonicityResult
from .._stats.stability import StabilityResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def sweep(scales: pd.DataFrame, chosen: float) -> Figure:
    from .._plots.charts import sweep_chart

    return sweep_chart(scales, chosen)


def pairs(Hij: pd.DataFrame, scales: pd.Series) -> Figure:
    from .._plots.charts import heat_map

    return heat_map(Hij, scales)


def stability(result: StabilityResult) -> Figure:
    return result._heat_map(managed=False)


def intervals(table: pd.DataFrame, bound: float) -> Figure:
    from .._plots.charts import interval_plot

    return interval_plot(table, bound)


def item_curves(result: MonotonicityResult, item: str) -> Figure:
    from .._plots.grid import draw

    return draw(monotonicity_panels(result, item, "both"), managed=False, transparancy=30)
