"""Does aiming at a query lower its entropy faster than plain MEC? One query of each kind."""

from agents.study import run_study, summarize

EPISODES = 200
QUERIES = {
    "ten": ["edge(C, B)", "ancestor(A, G)", "mediator(H, J, E)", "parents(F)"],
    "chain": ["edge(G, H)", "ancestor(A, C)", "mediator(D, E, F)", "parents(B)"],
}

if __name__ == "__main__":
    print("| scenario | query | mec | targeted | difference |\n|---|---|---|---|---|")
    for scenario, queries in QUERIES.items():
        for query in queries:
            results = run_study(scenario, "mec,targeted", EPISODES, query=query, n_exp=4)
            plain, aimed = summarize(results, "mec", metric="query_entropy").itertuples()
            gap = f"{aimed.difference:+.3f} [{aimed.low:+.3f}, {aimed.high:+.3f}]"
            print(f"| {scenario} | `{query}` | {plain.area:.3f} | {aimed.area:.3f} | {gap} |")
