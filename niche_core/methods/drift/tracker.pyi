from typing import final

from niche_core.method import Method

@final
class Tracker(Method): ...
