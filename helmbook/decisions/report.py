"""A plan in plain words and figures."""

from functools import partial

import pandas as pd
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib.axes import Axes

from helmbook.decisions.result import DECISIONS, Plan
from helmbook.figures import GREY, WIDTH, axes, colour, legend_below, literal, percent_axis, themed
from helmbook.formatting import chance, counted, estimates
from helmbook.results.contents import Chart, Narrative

_TITLES = {"who_prevalence": "Positive", "who_heavy": "Heavy"}


@themed
def plot_thresholds(plan: Plan) -> Axes:
    _, panels = plt.subplots(1, 2, figsize=(WIDTH, 3.2))
    for ax, (name, threshold) in zip(panels, DECISIONS.values(), strict=True):
        labels = {name: "On two slides of one stool", name.removeprefix("who_"): "True"}
        for place, (column, label) in enumerate(labels.items()):
            style = {
                "color": colour(1 - place),
                "element": "step",
                "stat": "probability",
                "bins": 25,
            }
            sns.histplot(plan._draws[column], ax=ax, label=label, alpha=0.3, **style)
        ax.axvline(threshold, color=GREY, linestyle="--", label="Threshold")
        ax.set(title=_TITLES[name], xlabel="Share of people", ylabel="Share of draws")
        percent_axis(ax.xaxis)
    legend_below(panels[0])
    return panels[0]


@themed
def plot_designs(plan: Plan) -> Axes:
    ax = axes(None, 3.6)
    for place, (stools, rows) in enumerate(plan.designs.sort_values("slides").groupby("stools")):
        label = counted(int(str(stools)), "stool")
        ax.plot(rows["slides"], 100 * rows["error"], marker="osD^"[place], label=label)
    ax.axhline(
        100 * plan._draws[DECISIONS[plan._record["options"]["decision"]][0]].std(),
        color=GREY,
        linestyle=":",
        label="No further survey",
    )
    ax.set(xlabel="Slides from each stool", ylabel="Typical error (points)", xticks=range(1, 5))
    ax.margins(y=0.15)
    legend_below(ax, 5)
    return ax


@themed
def plot_programmes(plan: Plan) -> Axes:
    ax = axes(None)
    for place, (name, rows) in enumerate(plan.time_course().groupby("programme", sort=False)):
        band = rows["year"], rows["lower"], rows["upper"]
        ax.fill_between(*band, color=colour(place), alpha=0.15, linewidth=0)
        ax.plot(rows["year"], rows["median"], color=colour(place), label=literal(name))
    ax.set(xlabel="Year", ylabel="Mean epg, all ages")
    ax.set_ylim(bottom=0)
    legend_below(ax)
    return ax


def describe_best_design(plan: Plan) -> str:
    best, decision = plan.designs.iloc[0], plan._record["options"]["decision"]
    quantity, threshold = DECISIONS[decision]
    above = (plan._draws[quantity] >= threshold).mean()
    return (
        f"For the {decision} decision, the best further survey within the budget is "
        f"{counted(int(best['people']), 'person', 'people')} with "
        f"{counted(int(best['stools']), 'stool')} each and {counted(int(best['slides']), 'slide')} "
        f"a stool. The more likely side of the threshold would then be the right one with chance "
        f"{chance(best['chance_right'])}, against {chance(max(above, 1 - above))} now."
    )


def narrate(plan: Plan) -> Narrative:
    summary = plan.summary()
    shares, amounts = estimates(summary, "median", True), estimates(summary, "median")
    now, values = shares["all"], summary.set_index("quantity")["mean"]
    answer = [
        f"True prevalence is {now['prevalence']}. Two slides of one stool would show "
        f"{now['who_prevalence']}. The chance that this is 10% or more, WHO's threshold for yearly "
        f"treatment, is {chance(values['chance_who_prevalence_from_10_percent'])}.",
        f"On that design {now['who_heavy']} would be read as heavy. The chance that this is under "
        f"1% is {chance(values['chance_who_heavy_under_1_percent'])}. Brackets hold 95% intervals.",
    ]
    caption = "What is known about each of WHO's two quantities."
    charts = [Chart("thresholds", caption, partial(plot_thresholds, plan))]
    if len(plan.designs):
        answer.append(describe_best_design(plan))
        caption = "The error left by each further survey that the budget allows."
        charts.append(Chart("designs", caption, partial(plot_designs, plan)))
    for name in plan._projections:
        answer.append(
            f'Under the programme "{name}", mean epg goes from '
            f"{amounts[name, 'start_community_epg']} "
            f"to {amounts[name, 'end_community_epg']} by the end of the projection."
        )
    if plan._projections:
        caption = "Each programme's median course, and the central 95% of runs."
        charts.append(Chart("programmes", caption, partial(plot_programmes, plan)))
    comparison = {
        "share": ["infected", "heavily infected"],
        "on two slides of one stool": now[["who_prevalence", "who_heavy"]].tolist(),
        "true": now[["prevalence", "heavy"]].tolist(),
    }
    return Narrative(
        title="From survey to decision",
        answer=answer,
        comparison_caption="As WHO's design would read it, and true (posterior medians)",
        comparison=pd.DataFrame(comparison),
        charts=charts,
        methods=(
            f"{len(plan._draws):,} posterior draws of the detection model of Bärenbold et al. "
            "(2017) were carried through each calculation. Further surveys were taken as simple "
            "random samples of the same, unchanged population, and combined with the present one "
            "by the best linear rule. Programmes were projected with the model of Chan (1996), "
            "calibrated in each run to one draw of the survey's mean epg."
        ),
        citation=(
            "Bärenbold et al. (2017), PLoS Negl Trop Dis 11(10): e0005953. Chan (1996), "
            "Epidemiology and Infection."
        ),
    )
