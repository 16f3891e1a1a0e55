"""The names of the methods. Loads none of them, so that the command line can list them."""

from collections.abc import Iterable

from msgnet.basics.messages import require_choice

# name: (module, class)
ESTIMATORS = {
    "msgcor": ("msg", "MSGCor"),
    "msg": ("msg", "MSG"),
    "msgplus": ("msgplus", "MSGPlus"),
    "msggrid": ("msggrid", "MSGGrid"),
    "adap": ("adap", "Adap"),
    "linear": ("linear", "Linear"),
    "qis": ("qis", "QIS"),
    "nercome": ("nercome", "NERCOME"),
    "corshrink": ("corshrink", "CorShrink"),
    "sample": ("sample", "Sample"),
    "diagonal": ("sample", "Diagonal"),
    "spearman": ("spearman", "Spearman"),
}
# What "all" stands for. Spearman's ranks say nothing of a covariance's size, so it must be named.
USUAL_METHODS = tuple(name for name in ESTIMATORS if name != "spearman")
PAPER_METHODS = ("msgcor", "adap", "linear", "qis", "nercome", "corshrink", "sample")
ORACLES = ("oracnonlin", "oracmsg")
CONSENSUS = "consensus"
# Networks and modules from the damped score alone, without a stored estimate.
DISCOVER = "discover"
NETWORK_METHODS = (DISCOVER, *ESTIMATORS, CONSENSUS)

DISPLAY_NAMES = {name: class_name for name, (_, class_name) in ESTIMATORS.items()}
DISPLAY_NAMES |= {
    "oracnonlin": "OracNonlin",
    "oracmsg": "OracMSG",
    "consensus": "Consensus",
    "discover": "Discover",
    "discover-no-share": "Discover, not shared",
}

# option: the methods that it changes
TUNED_BY = {
    "K": ("msgcor", "msg", "oracmsg"),
    "max_iter": ("msgcor", "msg"),
    "delta": ("adap",),
    "rule": ("adap",),
}


def method_names(requested: str | Iterable[str], others: Iterable[str] = ()) -> list[str]:
    """Check names, and expand ``all``, ``paper`` and lists with commas. ``others`` are allowed too."""
    sets = {"all": [*USUAL_METHODS, *others], "paper": list(PAPER_METHODS)}
    words = [requested] if isinstance(requested, str) else requested
    names: list[str] = []
    for word in ",".join(words).lower().split(","):
        name = word.strip()
        require_choice("--method", name, [*ESTIMATORS, *others, *sets])
        names += sets.get(name, [name])
    return list(dict.fromkeys(names))


def with_edges(methods: Iterable[str]) -> tuple[str, ...]:
    """Diagonal has none, so it gets a network only where it is alone."""
    names = tuple(methods)
    return tuple(name for name in names if name != "diagonal") or names


def by_preference(methods: Iterable[str], lead: str | None = None) -> list[str]:
    """Where several methods have results, the first in this order is used or shown."""
    return sorted(methods, key=[lead, *NETWORK_METHODS].index)
