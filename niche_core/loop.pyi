from niche_core.engine import Engine
from niche_core.thread_team import ThreadTeam

def run(engine: Engine, team: ThreadTeam, seconds: float, deadline: float = ...) -> bool: ...
