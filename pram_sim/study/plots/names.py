"""What options and measures are called in a sentence."""

from pram_sim.report.text import format_value
from pram_sim.study.plots.cells import Place

# A name in words, and its unit; {time} is the unit of the exchange model.
KNOWN = {
    "time": ("time", "{time}"),
    "queue_wait": ("wait of branches", "{time}"),
    "task_time": ("task time", "{time}"),
    "allocation_cost": ("allocation cost", "{time}"),
    "work": ("work", "tasks"),
    "wasted_work": ("wasted work", "tasks"),
    "stages": ("number of stages", ""),
    "nodes": ("number of nodes", ""),
    "wasted_nodes": ("number of wasted nodes", ""),
    "refused_steals": ("number of refused steals", ""),
    "found_at": ("time to the best solution", "{time}"),
    "steps": ("number of steps", ""),
    "wall_steps": ("number of steps in a row", ""),
    "handovers": ("number of hand-overs", ""),
    "peak_processors": ("peak allocation", "processors"),
    "group_size": ("group size", "processors"),
    "utilisation": ("utilisation", "share of processor-time"),
    "critical_path.computing": ("computing on the critical path", "{time}"),
    "critical_path.exchange": ("exchange on the critical path", "{time}"),
    "critical_path.waiting": ("waiting on the critical path", "{time}"),
    "critical_path.noise": ("noise on the critical path", "{time}"),
    "critical_path.latency_slope": ("number of latencies on the critical path", ""),
    "critical_path.steps": ("number of steps on the critical path", ""),
    "exchange.L": ("latency L", "{time}"),
    "exchange.o": ("overhead o", "{time}"),
    "exchange.g": ("gap g", "{time}"),
    "exchange.G": ("gap per byte G", "{time} per byte"),
    "exchange.O": ("overhead per byte O", "{time} per byte"),
    "exchange.S": ("rendezvous threshold S", "bytes"),
    "exchange.H": ("handshake H", "latencies"),
    "exchange.alpha": ("start-up cost alpha", "{time}"),
    "exchange.beta": ("cost per byte beta", "{time} per byte"),
    "exchange.c": ("delay c", "{time}"),
    "exchange.l": ("barrier cost l", "{time}"),
    "exchange.latency": ("latency of a link", "{time}"),
    "exchange.bandwidth": ("bandwidth of a link", "bytes per {time}"),
    "cores": ("number of cores in a node", ""),
    "topology.spines": ("number of spines", ""),
    "topology.hosts_per_leaf": ("number of hosts on a leaf", ""),
    "noise.period": ("period of the noise", "{time}"),
    "noise.length": ("length of a detour", "{time}"),
    "noise.rate": ("rate of detours", ""),
}


def spoken(key: str) -> str:
    if key.startswith("calls."):
        return f"mean time in {key.partition('.')[2]}"
    if key.startswith("split."):
        return f"{key.partition('.')[2]} share"
    return KNOWN[key][0] if key in KNOWN else key.replace("_", " ")


def describe(place: Place) -> str:
    """A place in few words: names stand alone, numbers with their axes."""
    return ", ".join(
        format_value(value)
        if isinstance(value, str) and value not in ("auto", "paper")
        else f"{spoken(name)} = {format_value(value)}"
        for name, value in place.items()
    )
