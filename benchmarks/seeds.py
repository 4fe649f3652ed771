"""How often the paper's finding on feasibility holds on the built-in IEEE 30, over many seeds."""

import argparse
from collections import Counter

from mjcc import build_study, solve


def outcome(mix: str, seed: int) -> str:
    study = build_study(mix=mix, seed=seed, test_samples=0)
    if solve(study, "cvar").dispatch is not None:
        return "cvar"
    status = solve(study, gap=0.5).status
    if status == "infeasible":
        return "none"
    return "paper" if solve(study, "alsox-multi").dispatch is not None else "missed"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    seeds = range(1, parser.parse_args().seeds + 1)
    print(
        "| mix | CVaR feasible | only Algorithm 2 feasible | neither finds a dispatch | proven infeasible |"
    )
    print("| --- " * 5 + "|")
    for mix in ("case1", "case2"):
        counts = Counter(outcome(mix, seed) for seed in seeds)
        print(f"| {mix} | {' | '.join(str(counts[name]) for name in ('cvar', 'paper', 'missed', 'none'))} |")
    print(f"\nSeeds 1 to {len(seeds)}, at ρ = 0.")


if __name__ == "__main__":
    main()
