"""Help that lists a command's options under headings."""

import click

_READING, _OTHER = "Reading the instance", "Other options"
#: The headings in their order, and the flags under each.
_HEADINGS = {
    "When to stop": "time-limit iterations target gap exact",
    "Method": "mip method no-bound formulation seed",
    "Objective": "expected alpha budget ordered weight-function",
    "Side constraints": "max-degree min-degree root limit conflicts",
    "Costs from a map": (
        "turn-cost changeover changeover-cost crossing-cost proximity-cost proximity-range"
    ),
    "Output": "output to lossy only plot export-model json quiet",
    "Starting and resuming": "start checkpoint checkpoint-interval",
    "Workers": "workers backend address",
    _READING: "",
    _OTHER: "",
}


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        rows: dict[str, list[tuple[str, str]]] = {heading: [] for heading in _HEADINGS}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                rows[_heading(parameter)].append(row)
        for heading, listed in rows.items():
            if listed:
                with formatter.section(heading):
                    formatter.write_dl(listed)


def _heading(option: click.Option) -> str:
    for heading, flags in _HEADINGS.items():
        if any(flag.removeprefix("--") in flags.split() for flag in option.opts):
            return heading
    return _READING if (option.name or "").startswith("reading_") else _OTHER
