"""An agent's episodes as a Minari data set. It needs `pip install 'minari[create,hdf5]'`."""

import os
import tempfile

import gymnasium as gym
import minari

from agents import AgentPolicy

AGENT = "mec"  # or any other that a study takes, such as "lookahead" or "model.zip"

with tempfile.TemporaryDirectory() as folder:
    os.environ["MINARI_DATASETS_PATH"] = folder  # name a folder of yours to keep the data set

    # The infos are left out, as they hold the truth. The observations have the action mask.
    env = gym.make("causal_oed_env:CausalOED/Random-v0", n_nodes=5, n_exp=4)
    env = minari.DataCollector(env)
    policy = AgentPolicy(AGENT, env)
    for seed in range(20):
        observation, _ = env.reset(seed=seed)
        terminated = False
        while not terminated:
            observation, _, terminated, _, _ = env.step(policy(observation))

    env.create_dataset(
        "causal-oed/random/demonstrations-v0",
        eval_env=env.env,
        algorithm_name=AGENT,
        description="Experiments on random networks of five nodes.",
        author="Your name",
        author_email="you@example.org",
        code_permalink="https://example.org/your-code",
    )
    env.close()

    dataset = minari.load_dataset("causal-oed/random/demonstrations-v0")
    print(f"{dataset.total_episodes} episodes of {dataset.total_steps} steps in all")
    print(f"The first set the nodes {dataset[0].actions}")
    observation, _ = dataset.recover_environment().reset(seed=0)
    assert observation["entropy"] == dataset[0].observations["entropy"][0]
