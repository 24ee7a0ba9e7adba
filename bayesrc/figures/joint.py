"""Each kind's posterior alone, beside the joint one."""

from dataclasses import replace

from matplotlib.figure import Figure

from bayesrc.errors import InputError
from bayesrc.figures.corner import as_a_run, free_parameters, plot_corner
from bayesrc.figures.sections import PageFigure, PageTable, Section
from bayesrc.results.parameters import PARAMETERS
from bayesrc.results.result import Result
from bayesrc.results.schema import Posterior

MOST_SHOWN = 6


def _shared(result: Result) -> list[str]:
    alone = result.summary["joint"]["alone"].values()
    return [name for name in free_parameters(result) if sum(name in own["parameters"] for own in alone) > 1]


def joint_section(result: Result) -> list[Section]:
    """One section if the run has several kinds that share a parameter, and otherwise none."""
    if not (joint := result.summary.get("joint")) or not (names := _shared(result)):
        return []
    runs = {kind.capitalize(): own for kind, own in joint["alone"].items()} | {"Together": result.summary}

    def cell(name: str, summary: Posterior) -> str:
        entry, text = summary["parameters"].get(name), PARAMETERS[name].text
        return f"{text(entry['value'])} ({text(entry['low'])} to {text(entry['high'])})" if entry else ""

    lines = [(PARAMETERS[name].axis_label, *(cell(name, own) for own in runs.values())) for name in names]
    if "kagan_cone_deg" in result.summary:
        cones = (f"{own['kagan_cone_deg']['95']:.1f}" if "kagan_cone_deg" in own else "" for own in runs.values())
        lines.append(("95% Kagan cone (°)", *cones))
    fact = f"Kinds that share one source would differ as much as these with a probability of {joint['p_value']:.2g}."
    caption = "What the kinds share: from each alone, and from all together."
    figure = PageFigure("joint", plot_joint, caption, wide=True)
    table = PageTable("With 95% intervals", "Parameter", list(runs), lines)
    return [Section("Alone and together", [figure], [table], [fact])]


def plot_joint(result: Result) -> Figure:
    """A corner plot of the parameters that the kinds share, from each kind alone and from all together.

    Parameters
    ----------
    result : Result
        A Bayesian run of several kinds that share a parameter.

    Returns
    -------
    matplotlib.figure.Figure
        With contours that hold 68% and 95%.

    Examples
    --------
    >>> result = bayesrc.load_result("outputs/koyna-2005-joint")
    >>> bayesrc.plot_joint(result).savefig("joint.pdf")
    """
    if "joint" not in result.summary or not (names := _shared(result)):
        raise InputError(result.title, "this run has no kinds that share a parameter", "Turn on several in its config.")
    alone = result.summary["joint"]["alone"]
    together = replace(result, summary=result.summary.copy())
    together.summary.pop("least_squares", None)
    runs = [as_a_run(together, result.group(f"alone_{kind}"), own) for kind, own in alone.items()]
    labels = ["Together", *(f"{kind.capitalize()} alone" for kind in alone)]
    return plot_corner([together, *runs], names[:MOST_SHOWN], labels)
