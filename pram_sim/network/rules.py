"""Which rules time the messages of a cost model."""

from pram_sim.exchange.links import Links
from pram_sim.exchange.loggp import LogGP
from pram_sim.exchange.models import Bsp, CostModel
from pram_sim.exchange.pieces import Pieces
from pram_sim.network.loggops import LogGops
from pram_sim.network.message_rules import MessageRules
from pram_sim.network.shared_links import SharedLinks
from pram_sim.network.stated_prices import StatedPrices
from pram_sim.network.supersteps import Supersteps


def rules_for(model: CostModel) -> type[MessageRules]:
    """LogGOPS for the LogP family, unless a subclass prices messages in its own way."""
    if isinstance(model, Bsp):
        return Supersteps
    if isinstance(model, Links):
        return SharedLinks
    kind = type(model)
    inherits = kind.message is LogGP.message and kind.sender_busy is LogGP.sender_busy
    return LogGops if inherits or kind is Pieces else StatedPrices
