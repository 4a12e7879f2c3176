"""The `causal-oed` command. Each subcommand imports its heavy libraries when it runs."""

import sys

import typer

from agents.cli.compare import compare
from agents.cli.listing import list_everything
from agents.cli.terminal import complain
from causal_oed_env import CausalOEDError

app = typer.Typer(
    help="Choose the experiments that reveal causal structure.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(compare)
app.command("list")(list_everything)


def main() -> None:
    """Run the command. Bad input and file trouble end in one message, not a traceback."""
    try:
        app(prog_name="causal-oed")
    except (CausalOEDError, OSError) as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, CausalOEDError) else 1)
