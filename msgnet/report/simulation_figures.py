"""Figures of the simulation study."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from msgnet.basics.methods import DISPLAY_NAMES
from msgnet.report.style import MARKERS, caption, colour, own_style, panels


def _dot_plot(summary: pd.DataFrame, labels: pd.Series, value: str, axis_label: str) -> Figure:
    """A panel per model and n, a row per label, and a marker per p."""
    rows, sizes = list(labels.unique()), list(summary["p"].unique())
    cells = summary.groupby(["model", "n"], sort=False)
    figure, axes = panels(
        len(cells),
        (2.7, max(1.4, 0.24 * len(rows))),
        left=1.05 if len(max(rows, key=len)) < 12 else 1.6,
    )
    for panel, ((model, samples), cell) in zip(axes, cells, strict=True):
        # OracMSG can be exact. Drawn to scale, it would squeeze all other methods together.
        practical = cell[value][cell["method"] != "oracmsg"]
        edge = practical.min() / 3 if len(practical) else 0
        for index, genes in enumerate(sizes):
            part = cell[cell["p"] == genes]
            heights = labels[part.index].map(rows.index) + 0.22 * (index - (len(sizes) - 1) / 2)
            shown, marker = part[value] >= edge, MARKERS[index % len(MARKERS)]
            shade, beyond = colour(index), heights[~shown]
            if value == "median":
                panel.hlines(
                    heights[shown],
                    part["q25"][shown].clip(edge),
                    part["q75"][shown],
                    shade,
                    linewidth=1,
                )
            panel.plot(
                part[value][shown],
                heights[shown],
                marker,
                label=f"p = {genes}",
                color=shade,
                markersize=4,
            )
            panel.plot(
                [edge] * len(beyond),
                beyond,
                linestyle="",
                marker=r"$\leftarrow$",
                color=shade,
                markersize=8,
            )
        panel.set_xscale("log")
        decades = np.log10(np.divide(*panel.get_xlim()[::-1]))
        steps = [1] if decades > 2.2 else [1, 2, 5] if decades > 0.8 else [1, 1.5, 2, 3, 5, 7]
        panel.xaxis.set_major_locator(LogLocator(subs=steps))
        panel.xaxis.set_major_formatter("{x:.3g}")
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.set_yticks(range(len(rows)), rows)
        panel.set_ylim(len(rows) - 0.5, -0.5)
        panel.grid(axis="x", color="#e6e6e6")
        caption(panel, f"{model}, n = {samples}", axis_label)
    figure.legend(
        *axes[0].get_legend_handles_labels(),
        loc="lower left",
        fontsize=8,
        labelspacing=0.2,
        frameon=False,
    )
    return figure


@own_style()
def simulation_figures(summary: pd.DataFrame) -> dict[str, Figure]:
    labels = summary["method"].map(DISPLAY_NAMES)
    several_k = summary["K"][summary["K"] != ""].nunique() > 1
    if several_k:
        labels = labels.where(summary["K"] == "", labels + ", K = " + summary["K"])
    figures = {"losses": _dot_plot(summary, labels, "median", "Loss: median and quartiles")}
    if several_k:
        figures["times"] = _dot_plot(summary, labels, "seconds", "Seconds a fit")
    return figures
