"""`helmbook prevalence`."""

from typing import Annotated, Any

from typer import Option

import helmbook
from helmbook.cli import options, output
from helmbook.cli.reading import reads_survey

_SECOND = "Of the second test; by default the paper's Kato-Katz."


@reads_survey
def prevalence(
    survey: Any,
    positive: Annotated[
        str, Option(metavar="COL", help="People positive; without --examined, a person's result.")
    ],
    examined: Annotated[
        str | None, Option(metavar="COL", help="People who took the first test.")
    ] = None,
    village: options.Village = None,
    nest: Annotated[
        str | None, Option(metavar="COL[,COL]", help="Units that hold villages, outermost first.")
    ] = None,
    confirm_examined: Annotated[
        str | None, Option(metavar="COL", help="Positives who took a second test.")
    ] = None,
    confirm_positive: Annotated[
        str | None, Option(metavar="COL", help="People positive on it, or a person's result.")
    ] = None,
    both_positive: Annotated[
        str | None, Option(metavar="COL", help="If everyone took both tests: positive on both.")
    ] = None,
    sensitivity: options.Accuracy = None,
    specificity: options.Accuracy = None,
    confirm_sensitivity: Annotated[str | None, Option(metavar="LOW,HIGH", help=_SECOND)] = None,
    confirm_specificity: Annotated[str | None, Option(metavar="LOW,HIGH", help=_SECOND)] = None,
    shared_accuracy: Annotated[
        bool,
        Option("--shared-accuracy", help="One accuracy for all, not one for each nested unit."),
    ] = False,
    threshold: Annotated[
        float | None, Option(help="Report the chance that prevalence is above this, such as 0.1.")
    ] = None,
    prior: options.Priors = None,
    seed: options.Seed = 1,
    draws: options.Draws = 2000,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
) -> None:
    """True prevalence in each village, from one or two imperfect tests.

    FILE has a row for each village or for each person. The default accuracies describe the ELISA
    and Kato-Katz of Wang, Wu and Zhou (2006): give those of your own tests.
    """
    output.prepare(out, overwrite)
    fit = helmbook.prevalence.fit(
        survey,
        positive=positive,
        examined=examined,
        village=village,
        nest=options.names(nest),
        confirm_examined=confirm_examined,
        confirm_positive=confirm_positive,
        both_positive=both_positive,
        shared_accuracy=shared_accuracy,
        priors=options.priors(
            prior,
            sensitivity=sensitivity,
            specificity=specificity,
            confirm_sensitivity=confirm_sensitivity,
            confirm_specificity=confirm_specificity,
        ),
        threshold=threshold,
        seed=seed,
        draws=draws,
    )
    output.deliver_fit(fit, out, overwrite)
