from niche_core.method import Method
from niche_core.swarm import Swarm

WALLS: dict[str, tuple[int, int]]

class SwarmMethod(Method):
    swarm: Swarm
