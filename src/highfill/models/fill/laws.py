"""The laws that `fill.law` may name."""

from highfill.errors import HighfillError, some_of
from highfill.models.fill.law import FillLaw
from highfill.models.fill.log_creep import LogCreep
from highfill.models.fill.pcs import PcsLaw
from highfill.models.fill.self_weight import SelfWeight

LAWS: list[type[FillLaw]] = [PcsLaw, LogCreep]
"""The first is the default."""


def plain_name(name: str) -> str:
    """Letter case and separators do not count: "Log creep" is "log-creep"."""
    return "-".join(name.lower().replace("_", " ").split())


def law_named(name: str | None, where: str) -> type[FillLaw]:
    for law in LAWS:
        if name is None or law.name == plain_name(name):
            return law
    raise HighfillError(
        "{where} is {name!r}, but the laws are {names}.",
        where=where,
        name=name,
        names=some_of(law.name for law in LAWS),
    )


def parameter_names() -> list[str]:
    """Those that [fill] and a zone may have."""
    laws: list[type[FillLaw]] = [*LAWS, SelfWeight]
    return list(dict.fromkeys(name for law in laws if law.table == "fill" for name in law.parameter_names()))
