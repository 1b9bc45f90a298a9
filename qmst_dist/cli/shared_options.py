"""Options that several subcommands take."""

from collections.abc import Callable
from typing import Any

import click

from qmst_dist.engine import choices

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def exact_number(text: str) -> int | float:
    """Whole numbers stay whole: above 2^53 a float would round them."""
    try:
        return int(text)
    except ValueError:
        return float(text)


def _confidence_levels(
    _: click.Context, __: click.Parameter, texts: tuple[str, ...]
) -> float | list[float] | None:
    try:
        levels = [float(word) for text in texts for word in text.split(",")]
    except ValueError:
        raise click.BadParameter("give numbers, such as 0.9 or 0.5,0.8,0.95") from None
    return levels[0] if len(levels) == 1 else levels or None


def _together(*options: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


time_limit_option = click.option(
    "--time-limit",
    type=float,
    metavar="S",
    help=f"Seconds of solving; start-up does not count.  [default: {choices.DEFAULT_TIME_LIMIT:g}]",
)

start_option = click.option(
    "--start", metavar="RESULT", help="Begin from this result's tree, or the best of a sweep's."
)

gap_option = click.option("--gap", type=float, metavar="G", help="Stop at this gap; 0.05 is 5%.")

formulation_option = click.option(
    "--formulation",
    type=click.Choice(choices.FORMULATIONS + choices.ORDERED_FORMULATIONS),
    help="The integer program: rlt1 or yu; with --ordered, flow or mtz.",
)

export_option = click.option(
    "--export-model", metavar="PATH", help="Also write the integer program, as .lp or .mps."
)

worker_options = _together(
    click.option(
        "--seed", type=int, default=0, show_default=True, help="The seed of the random choices."
    ),
    click.option("--workers", type=int, help="How many.  [default: the usable cores]"),
    click.option(
        "--backend", type=click.Choice(choices.BACKENDS), help="Where they run.  [default: threads]"
    ),
    click.option("--address", help="The Ray cluster to run on.  [default: RAY_ADDRESS]"),
)

objective_options = _together(
    click.option("--expected", is_flag=True, help="Fuzzy or uncertain costs: least expected cost."),
    click.option(
        "--alpha",
        multiple=True,
        metavar="A",
        callback=_confidence_levels,
        help="Fuzzy or uncertain costs: least cost at confidence A. solve takes several, A,B,C.",
    ),
    click.option(
        "--budget",
        type=float,
        metavar="C",
        help="Fuzzy or uncertain costs: most credible tree within C.",
    ),
    click.option(
        "--ordered",
        metavar="NAME|COEFFICIENTS",
        help="Weigh the tree's sorted edge costs: range, center, ... or numbers such as 0,1,2.",
    ),
    click.option(
        "--weight-function",
        metavar="NAME",
        help="With --ordered, applied to each edge cost: square, sqrt, log or power:P.",
    ),
)

printing_options = _together(
    click.option("--json", is_flag=True, help="Print the result as JSON."),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)
