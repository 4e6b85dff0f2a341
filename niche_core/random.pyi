from typing import final

@final
class Random:
    def __init__(self, key: int) -> None: ...
