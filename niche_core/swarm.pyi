from typing import final

from numpy.typing import ArrayLike

@final
class Swarm:
    x: ArrayLike
    v: ArrayLike
    best_x: ArrayLike
    best_cost: ArrayLike
    memory: ArrayLike
    leader: ArrayLike
    def __init__(self, size: int, dim: int, key: int) -> None: ...

def instruction_set() -> str: ...
