"""`helmbook.assess`."""

from numbers import Real

from helmbook.basics.errors import require
from helmbook.decisions.assessment import checks
from helmbook.decisions.assessment.cautions import concerns
from helmbook.decisions.assessment.further import COSTS
from helmbook.decisions.assessment.judgement import judge
from helmbook.decisions.assessment.overlap import with_any_species
from helmbook.decisions.assessment.pooling import pool
from helmbook.decisions.assessment.reading.programme import read_programme
from helmbook.decisions.assessment.report import narrate
from helmbook.decisions.assessment.result import Assessment
from helmbook.decisions.assessment.wording import Wording
from helmbook.decisions.costs import resolve_costs
from helmbook.decisions.rules_file import load_rules
from helmbook.inference.fit import describe_fallback
from helmbook.inference.sampling import Sampler
from helmbook.options.assess import Options
from helmbook.options.declaration import recorded
from helmbook.options.signatures import takes
from helmbook.surveys.table import Survey


@takes(Options)
def assess(survey: Survey, options: Options) -> Assessment:
    """From one survey of schools in districts to an action for each district, with its risk.

    The species are `hookworm`, `ascaris`, `trichuris`, `mansoni`, `japonicum` and `haematobium`.

    Args:
        survey: A file or table, with a row for each person or for each site. It must hold one
            year or round: choose it with `where` of `read_survey`.
    """
    rulebook, prices = load_rules(options.rules), resolve_costs(options.costs, COSTS)
    seed, ratio = options.seed, options.loss_ratio
    is_ratio = isinstance(ratio, Real) and 0 < ratio < float("inf")
    require(is_ratio, f"The loss ratio is {ratio!r}. Give a number above 0, such as 3.")
    Wording(options.language)  # an unknown language is refused before the fit
    sampler = Sampler(seed, options.draws, 400, progress=options.progress, engine=options.engine)
    table, given = read_programme(survey, options, rulebook)

    sites = with_any_species(given)
    pooled = pool(sites, sampler)
    check, misfits = checks.predictive_check(sites, pooled, seed)
    verdicts = judge(sites, pooled, prices, ratio, misfits)
    found = list(concerns(sites, verdicts, rulebook, misfits))
    return Assessment(
        idata=pooled.idata,
        diagnostics=pooled.diagnostics,
        left_out=tuple(table.omissions),
        notes=(*table.notes, *(x.note() for x in found), *describe_fallback(pooled.idata)),
        _given=given,
        _sites=sites,
        _pooled=pooled,
        _verdicts=verdicts,
        _concerns=found,
        _check=check,
        _narrate=narrate,
        _description={
            "analysis": "assess",
            "input": table.origin,
            "options": recorded(options)
            | {"costs": prices, "rules": options.rules and rulebook.name},
            "costs_given": bool(options.costs),
            "rules": rulebook.record(),
        },
    )
