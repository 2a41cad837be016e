"""A result's charts, in matplotlib."""

from typing import Any

BLUE, GREY, ORANGE = "#1f66b3", "#8b96a3", "#b4500a"
LONGEST_NAME = 40


def axes_or_new(ax: Any, height: float) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("the plots need matplotlib; run `pip install matplotlib`") from error
    return pyplot.subplots(figsize=(6.4, height), layout="constrained")[1]


def plot_path(result: dict[str, Any], ax: Any) -> Any:
    if not (held_out := result["held_out"]):
        raise ValueError(
            f"the {result['settings']['method']} method scores no sets of columns; "
            "use plot_ranking, or the paired method"
        )
    tried = [{"size": len(step["features"]), "score": step["score"]} for step in result["steps"]]
    points = result.get("path") or sorted(tried, key=lambda point: point["size"])
    sizes, scores = ([point[key] for point in points] for key in ("size", "score"))
    errors = [point.get("standard_error", 0) for point in points]
    ax, count = axes_or_new(ax, 3.6), len(result["selected"])
    ax.errorbar(sizes, scores, errors, color=GREY, marker="o", markersize=4)
    ax.axhline(held_out["reference"], color=ORANGE, linestyle="--", label="all columns")
    ax.plot(count, held_out["selected"], "D", color=BLUE, zorder=3, label=f"selected: {count}")
    ax.set_xscale("symlog", linthresh=1, linscale=0.3)
    leaders = (1, 2, 5) if sizes[-1] <= 200 else (1,)
    ticks = [0, *(leader * 10**power for power in range(7) for leader in leaders)]
    ticks = [tick for tick in ticks if tick <= sizes[-1]]
    ax.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    ax.set(xlabel="number of columns", ylabel=f"{held_out['metric']} on unseen rows")
    ax.legend(loc="lower right")
    return ax


def plot_ranking(result: dict[str, Any], ax: Any, top: int) -> Any:
    entries = result["ranking"][:top]
    ax = axes_or_new(ax, 1 + 0.25 * len(entries))
    styles = {
        True: {"color": BLUE, "label": "selected"},
        False: {"color": "white", "edgecolor": GREY, "label": "not selected"},
    }
    for selected, style in styles.items():
        if places := [at for at, entry in enumerate(entries) if entry["selected"] == selected]:
            ax.barh(places, [entries[at]["score"] for at in places], **style)
    names = [entry["feature"] for entry in entries]
    names = [name if len(name) <= LONGEST_NAME else name[:LONGEST_NAME] + "…" for name in names]
    # A name between dollar signs is no formula.
    ax.set_yticks(range(len(names)), names, parse_math=False)
    measure = "probability" if "fdr" in result["settings"] else "importance"
    ax.set(xlabel=measure, ylim=(len(names) - 0.4, -0.6))
    ax.legend(loc="lower right")
    return ax
