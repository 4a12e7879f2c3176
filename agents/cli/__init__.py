"""The `causal-oed` command. Each subcommand imports its heavy libraries when it runs."""

import sys
import warnings

import typer

from agents.cli.benchmark import benchmark
from agents.cli.compare import compare
from agents.cli.download import download
from agents.cli.listing import list_everything
from agents.cli.reproduce import reproduce
from agents.cli.stopping import stopping_promptly
from agents.cli.suggest import suggest
from agents.cli.terminal import complain
from agents.cli.train import train
from causal_oed_env import CausalOEDError

app = typer.Typer(
    help="Choose the experiments that reveal causal structure.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (compare, benchmark, reproduce, train, suggest, download):
    app.command()(command)
app.command("list")(list_everything)


def main() -> None:
    """Run the command. Bad input and file trouble end in one message, not a traceback."""
    sys.path.append("")  # so that module:factory finds a module in the current folder
    warnings.showwarning = lambda message, *_, **__: complain(f"Warning: {message}")
    warnings.filterwarnings("ignore", module="joblib")  # its notes on work that Ctrl-C cut short
    try:
        with stopping_promptly():
            app(prog_name="causal-oed")
    except (CausalOEDError, OSError) as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, CausalOEDError) else 1)
