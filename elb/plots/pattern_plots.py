"""Pictures of a pattern."""

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elb.pattern import Pattern
from elb.plots import canvas
from elb.plots.view_plots import draw_side_by_side, height_of
from elb.support import palette

MOST_PARTS = 8  # that get a panel or a place in the legend


def draw_pattern(axis: Axes, pattern: Pattern) -> None:
    axis.plot(pattern.values, color=palette.BLACK)
    for cut in pattern.cuts:
        axis.axvline(cut - 0.5, color=palette.GREY, linestyle=":", linewidth=1)
    axis.grid(visible=False)


def part_title(pattern: Pattern, part: int) -> str:
    return f"{canvas.literal(pattern.names[part])}: threshold {pattern.thresholds[part]:.3g}"


def steady_offset(pattern: Pattern, part: int) -> float:
    """Return the difference that, at every sample of a part, just reaches its threshold."""
    length = len(pattern.values[pattern.slices[part]])
    return pattern.thresholds[part] / length ** (1 / pattern.p)


def plot_pattern(pattern: Pattern) -> Figure:
    """Draw a pattern with its cuts. The band is the steady offset that each threshold allows.

    A pattern with `channels` shows each of them instead, and beneath them its view.
    """
    if pattern.view_settings:
        with canvas.look():
            viewed = Figure(figsize=(8, height_of(pattern) + 0.4), layout="constrained")
            draw_side_by_side(viewed, pattern, [])
            parts = range(min(len(pattern.slices), MOST_PARTS))
            viewed.suptitle(
                "; ".join(f"part {part_title(pattern, part)}" for part in parts), wrap=True
            )
        return viewed
    colours = [palette.BLUE, palette.ORANGE, palette.GREEN, palette.PURPLE, palette.SKY]
    with canvas.figure(1, 1, (8, 3.4)) as (figure, axes):
        axis = axes[0, 0]
        draw_pattern(axis, pattern)
        bands: list[tuple[str, Artist]] = []
        for number, part in enumerate(pattern.slices):
            values = pattern.values[part]
            offset = steady_offset(pattern, number)
            look = {"color": colours[number % len(colours)], "alpha": 0.3, "lw": 0}
            x = range(part.start, part.stop)
            band = axis.fill_between(x, values - offset, values + offset, **look)
            bands.append((part_title(pattern, number), band))
        title = f"{len(pattern)} points, p = {pattern.p:g}"
        if pattern.normalize:
            title += f", windows normalised by {pattern.normalize}"
        axis.set(xlabel="sample", title=title)
        canvas.legend(figure, 4, bands[:MOST_PARTS])
    return figure
