import runpy
import sys

SECTIONS = (
    "steps",
    "batches",
    "cores",
    "scaling",
    "samplers",
    "sampler_coverage",
    "large_steps",
    "tables",
    "training",
)

if __name__ == "__main__":
    chosen, sys.argv[1:] = sys.argv[1:] or SECTIONS, []
    if not set(chosen) <= set(SECTIONS):
        sys.exit(f"Choose from: {', '.join(SECTIONS)}.")
    for section in chosen:
        print(f"\n## {section}", flush=True)
        runpy.run_module(f"benchmarks.{section}", run_name="__main__", alter_sys=True)
