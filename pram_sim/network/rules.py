"""Which rules time the messages of a cost model."""

from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.models import Bsp, CostModel
from pram_sim.network.loggops import LogGops
from pram_sim.network.network import Network
from pram_sim.network.stated_prices import StatedPrices
from pram_sim.network.supersteps import Supersteps


def rules_for(model: CostModel) -> type[Network]:
    """LogGOPS for the LogP family, unless a subclass prices messages in its own way."""
    if isinstance(model, Bsp):
        return Supersteps
    kind = type(model)
    inherits = kind.message is LogGP.message and kind.sender_busy is LogGP.sender_busy
    return LogGops if inherits else StatedPrices
