"""Options of the commands that look into finished results."""

from dataclasses import dataclass

from msgnet.basics.messages import require_choice
from msgnet.basics.methods import DISCOVER, ESTIMATORS, NETWORK_METHODS
from msgnet.options.common import PerGroup
from msgnet.options.declaration import option


@dataclass(frozen=True, kw_only=True)
class GeneOptions(PerGroup):
    top: int = option(10, "Partners to list in each group.", int, least=1)
    method: str | None = option(
        None,
        "Rank by this estimate's correlation; or 'discover', by the damped score.",
        metavar="NAME",
        shown_default="as the leading network",
    )

    def check(self) -> None:
        if self.method is not None:
            object.__setattr__(self, "method", self.method.lower())
            require_choice("--method", self.method, [*ESTIMATORS, DISCOVER])


@dataclass(frozen=True, kw_only=True)
class ExportOptions(PerGroup):
    module: int | None = option(None, "Export this module, in place of genes.", int, least=1)
    neighbours: int | None = option(
        None, "Take each gene's N best neighbours.", int, least=0, shown_default="all"
    )
    method: str | None = option(
        None, "The network to cut from.", metavar="NAME", shown_default="that of the modules"
    )

    def check(self) -> None:
        if self.method is not None:
            object.__setattr__(self, "method", self.method.lower())
            require_choice("--method", self.method, NETWORK_METHODS)

    def unused(self) -> dict[str, str]:
        return {"neighbours": "a module is exported alone"} if self.module else {}
