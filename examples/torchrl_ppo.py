"""PPO with action masks in TorchRL. It needs `pip install torchrl`."""

import gymnasium as gym
import torch
from tensordict.nn import TensorDictModule
from torchrl.envs import GymWrapper
from torchrl.modules import MLP, MaskedCategorical, ProbabilisticActor, ValueOperator
from torchrl.objectives import ClipPPOLoss
from torchrl.objectives.value import GAE

from agents import PolicyAgent
from agents.study import run_study, summarize
from causal_oed_env.wrappers import ObserveMask

SETTINGS = {"n_nodes": 5, "n_exp": 4}
N_STEPS = 192
N_UPDATES = 3  # a taste: a good policy takes several hundred

torch.manual_seed(0)
# GymEnv("CausalOED/Random-v0") works too. The wrapper adds one flat "obs" and a boolean "mask".
wrapped = ObserveMask(gym.make("CausalOED/Random-v0", **SETTINGS))
env = GymWrapper(wrapped, categorical_action_encoding=True)
env.set_seed(1000)  # apart from the seeds of the study below

n_inputs, n_actions = env.observation_spec["obs"].shape[0], int(wrapped.action_space.n)
network = MLP(n_inputs, n_actions, num_cells=[64, 64])
actor = ProbabilisticActor(
    TensorDictModule(network, in_keys=["obs"], out_keys=["logits"]),
    in_keys=["logits", "mask"],
    spec=env.action_spec,
    distribution_class=MaskedCategorical,
    return_log_prob=True,
)
critic = ValueOperator(MLP(n_inputs, 1, num_cells=[64, 64]), in_keys=["obs"])
add_advantages = GAE(gamma=0.7, lmbda=0.95, value_network=critic, average_gae=True)
objective = ClipPPOLoss(actor, critic)
optimizer = torch.optim.Adam(objective.parameters(), lr=1e-3)

for update in range(1, N_UPDATES + 1):
    with torch.no_grad():
        steps = add_advantages(env.rollout(N_STEPS, actor, break_when_any_done=False))
    for _ in range(8):
        losses = objective(steps)
        optimizer.zero_grad()
        (losses["loss_objective"] + losses["loss_critic"] + losses["loss_entropy"]).backward()
        optimizer.step()
    print(f"Update {update}: mean reward {steps['next', 'reward'].mean():.2f}")


def best_action(observation, mask):
    logits = network(torch.tensor(observation["obs"]))
    return logits.masked_fill(~torch.tensor(mask), -torch.inf).argmax()


agents = {"ppo": PolicyAgent(best_action, wrappers=ObserveMask), "random": "random"}
results = run_study("random", agents, 10, workers=1, **SETTINGS)
print(summarize(results)[["agent", "area", "area_error"]])
