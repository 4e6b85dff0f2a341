from typing import final

from niche_core.objective import Objective

@final
class ThreadTeam:
    def __init__(
        self, objective: Objective, workers: int, residuals: int = ..., slopes: int = ...
    ) -> None: ...
    def dismiss(self) -> None: ...
