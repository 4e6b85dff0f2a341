from typing import final

from niche_core.objective import Objective

@final
class Crew:
    def __init__(self, objective: Objective, workers: int) -> None: ...
    def dismiss(self) -> None: ...
