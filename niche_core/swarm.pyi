from typing import final

from numpy.typing import ArrayLike

@final
class Swarm:
    x: ArrayLike
    v: ArrayLike
    best_x: ArrayLike
    best_cost: ArrayLike
    leader: ArrayLike

def instruction_set() -> str: ...
