"""The time of the whole command that trains MaskablePPO for 100,000 steps on 8-node networks."""

import os
import subprocess
import sys
import tempfile
import time

ARGUMENTS = "train random --set n_nodes=8 --algo maskable-ppo --steps 100000"


def main() -> None:
    """Further arguments, such as --policy equivariant, go to the command."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = [*ARGUMENTS.split(), "--out", folder, *sys.argv[1:]]
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "agents.cli", *arguments], check=True)
        seconds = time.perf_counter() - start
    used = os.times()
    print(
        f"{seconds:.0f} s by the clock, "
        f"{used.children_user + used.children_system:.0f} s of processor time"
    )


if __name__ == "__main__":
    main()
