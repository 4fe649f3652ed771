"""The IEEE 33-bus feeder, reinforced for its devices, under LinDistFlow."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib.metadata import version

import numpy as np

from mjcc_core.arrays import Floats, Ints
from mjcc_data.cache import cached_value
from mjcc_data.defaults import daily_profile, read_defaults
from mjcc_data.ders.bounds import Window


@dataclass(frozen=True, eq=False)
class Radial:
    """Line i feeds node i, which is bus i + 2, from the node `parent[i]`; −1 is the substation, bus 1.

    A parent comes before its children. Impedances are per unit of 1 MVA; loads are those of the peak hour.
    """

    parent: Ints
    resistance_pu: Floats
    reactance_pu: Floats
    load_mw: Floats
    load_mvar: Floats

    @cached_property
    def feeds(self) -> Floats:
        """1 where a line carries a node's load; axes (line, node)."""
        feeds = np.eye(len(self.parent))
        for node, parent in enumerate(self.parent):
            if parent >= 0:
                feeds[:, node] += feeds[:, parent]
        return feeds

    def sag(self, p_mw: Floats, q_mvar: Floats) -> Floats:
        """1 − V² in LinDistFlow, which leaves out the losses. It and the loads have the axes (node, any)."""
        flow_mw, flow_mvar = self.feeds @ p_mw, self.feeds @ q_mvar
        drops = self.resistance_pu[:, None] * flow_mw + self.reactance_pu[:, None] * flow_mvar
        return 2 * self.feeds.T @ drops


@dataclass(frozen=True, eq=False)
class Feeder:
    """A feeder during one window. `load_factor` scales its own load in each slot.

    Its limits are `low ≤ rows @ p ≤ high` for the aggregators' power p: first one row for each line,
    starting with the one that leaves the substation, then one for each node's voltage.
    """

    network: Radial
    rating_mva: Floats  # (line,)
    aggregator_nodes: Ints
    load_factor: Floats  # (slot,)
    slot_hours: float

    @property
    def own_load_mw(self) -> Floats:
        """What the substation supplies besides the devices, in each slot."""
        return self.network.load_mw.sum() * self.load_factor

    @cached_property
    def rows(self) -> Floats:
        """Axes (row, aggregator). No entry is negative. Devices draw no reactive power."""
        one_mw = np.eye(len(self.rating_mva))[:, self.aggregator_nodes]
        return np.vstack([self.network.feeds @ one_mw, self.network.sag(one_mw, 0 * one_mw)])

    @cached_property
    def limits(self) -> tuple[Floats, Floats]:
        """`low` and `high`; axes (row, slot)."""
        network, voltage = self.network, read_defaults("ders")["feeder"]["voltage_pu"]
        p_mw = np.outer(network.load_mw, self.load_factor)
        q_mvar = np.outer(network.load_mvar, self.load_factor)
        room_mw = np.sqrt(np.maximum(self.rating_mva[:, None] ** 2 - (network.feeds @ q_mvar) ** 2, 0))
        flow_mw, sag = network.feeds @ p_mw, network.sag(p_mw, q_mvar)
        return (
            np.vstack([-room_mw - flow_mw, 1 - voltage["most"] ** 2 - sag]),
            np.vstack([room_mw - flow_mw, 1 - voltage["least"] ** 2 - sag]),
        )


def reinforced_feeder(nameplate_mw: float, window: Window) -> Feeder:
    """The feeder as a planner would build it for aggregators of this rated power.

    Each line is rated for its own peak load plus the coincident share of the devices behind it. All
    impedances shrink by one factor, until the weakest bus just holds its voltage under the substation's
    design load.
    """
    rule, old = read_defaults("ders")["feeder"], case33()
    nodes = np.array(rule["aggregator_buses"]) - 2
    behind = old.feeds[:, nodes].sum(axis=1)
    design_mw = nameplate_mw * (rule["coincidence"] * behind + (1 - rule["coincidence"]) * (behind > 0))
    rating_mva = np.hypot(old.feeds @ old.load_mw + design_mw, old.feeds @ old.load_mvar)

    p_mw = old.load_mw.copy()
    p_mw[nodes] += design_mw[0] / len(nodes)
    shrink = (1 - rule["voltage_pu"]["least"] ** 2) / old.sag(p_mw[:, None], old.load_mvar[:, None]).max()
    network = replace(old, resistance_pu=shrink * old.resistance_pu, reactance_pu=shrink * old.reactance_pu)
    load_factor = daily_profile(rule["load_profile"], window.middles)
    return Feeder(network, rating_mva, nodes, load_factor, window.slot_hours)


@cache
def case33() -> Radial:
    """Baran and Wu's feeder as pandapower has it, without the five open tie lines."""
    return cached_value("grids", ("case33bw", version("pandapower")), Radial, _from_pandapower)


def _from_pandapower() -> Radial:
    from pandapower.networks import case33bw

    net = case33bw()
    lines = net.line[net.line.in_service].sort_values("to_bus")
    per_unit = lines.length_km / net.bus.vn_kv.iloc[0] ** 2
    loads = net.load.groupby("bus")[["p_mw", "q_mvar"]].sum().loc[lines.to_bus]
    return Radial(
        lines.from_bus.to_numpy(np.int64) - 1,
        (lines.r_ohm_per_km * per_unit).to_numpy(),
        (lines.x_ohm_per_km * per_unit).to_numpy(),
        loads.p_mw.to_numpy(),
        loads.q_mvar.to_numpy(),
    )
