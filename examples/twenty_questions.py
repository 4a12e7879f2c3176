"""The paper's criterion is not about graphs: here it plays Twenty Questions with a number."""

import numpy as np

from agents import partition_entropies

SECRET = 73

questions = {f"Is it below {n}?": lambda x, n=n: x < n for n in range(2, 101)}
questions |= {f"Does {n} divide it?": lambda x, n=n: x % n == 0 for n in range(2, 11)}

numbers = np.arange(1, 101)
weights = 1 / np.sqrt(numbers)  # people favour small numbers

while len(numbers) > 1:
    entropies = partition_entropies(numbers, questions.values(), weights)
    text, ask = list(questions.items())[entropies.argmax()]
    answer = ask(SECRET)
    print(f"{text:<20}{'yes' if answer else 'no':<5}({entropies.max() / np.log(2):.2f} bits)")
    still_possible = ask(numbers) == answer
    numbers, weights = numbers[still_possible], weights[still_possible]

print(f"It is {numbers[0]}.")
