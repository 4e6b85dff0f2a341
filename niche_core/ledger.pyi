from typing import final

from niche_core.method import Method
from niche_core.setting import Setting

@final
class Ledger(Method):
    inner: Method
    def __init__(self, setting: Setting, inner: Method) -> None: ...
