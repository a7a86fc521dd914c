"""The manual's picture of the trials and accidents."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from blastrisk.validation.accidents import Prediction, by_event

_ENDS = (0.1, 20.0)
_TICKS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
_COLOURS = {"ok": "#0072B2", "miss": "#D55E00"}


def ratio_plot(found: Sequence[Prediction]) -> Figure:
    """Predicted over observed, one row for each prediction and one panel for each event."""
    events = by_event(found)
    figure = Figure(figsize=(8.5, 1.8 + 0.21 * len(found)), layout="constrained")
    heights = [len(group) + 0.4 for group in events.values()]
    panels = figure.subplots(len(events), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    for axes, (event, group) in zip(panels, events.items(), strict=True):
        for row, each in enumerate(group):
            factor, shown = each.allowed_factor, min(max(each.ratio, _ENDS[0]), _ENDS[1])
            axes.fill_betweenx([row - 0.5, row + 0.5], 1 / factor, factor, color="#E6E6E6", lw=0)
            marker = "o" if each.status == "ok" else "X"
            axes.plot(shown, row, marker, color=_COLOURS[each.status], clip_on=False, zorder=3)
            if shown != each.ratio:
                axes.text(
                    1.12 * shown, row, f"{each.ratio:.1g}, off the scale", va="center", size=8
                )
        axes.axvline(1, color="#555555", linewidth=0.8)
        axes.set_yticks(
            range(len(group)), [f"{each.case} ({each.model})" for each in group], size=8
        )
        axes.set(xscale="log", xlim=_ENDS, ylim=(len(group) - 0.3, -0.7))
        axes.set_title(event, loc="left", size=10, weight="bold")
        axes.set_xticks(_TICKS, [f"{tick:g}" for tick in _TICKS])
        axes.tick_params(axis="x", which="minor", bottom=False)
    panels[-1].set_xlabel(
        "Predicted ÷ observed. Left of 1, the model gives too little harm.\n"
        "A dot in the grey band agrees; a cross is a miss."
    )
    return figure
