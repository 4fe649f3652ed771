"""A feeder's AC power flow by pandapower, beside its LinDistFlow."""

import numpy as np

from mjcc_data.ders.feeder import Feeder
from tests.oracles.split import voltages_pu


def ac_errors(feeder: Feeder, aggregator_mw: np.ndarray, slot: int) -> tuple[float, float, float]:
    """The largest voltage error in p.u., the losses as a share of the substation's power, and the lowest AC
    voltage. The net is pandapower's own, with only the impedances' common factor taken from the feeder."""
    import pandapower
    import pandapower.networks

    net = pandapower.networks.case33bw()
    shrink = feeder.network.resistance_pu[0] * net.bus.vn_kv[0] ** 2 / net.line.r_ohm_per_km[0]
    net.line[["r_ohm_per_km", "x_ohm_per_km"]] *= shrink
    net.load["scaling"] = feeder.load_factor[slot]
    pandapower.create_loads(net, feeder.aggregator_nodes + 1, aggregator_mw[:, slot])
    pandapower.runpp(net, numba=False)
    voltage_pu = net.res_bus.vm_pu.to_numpy()[1:]
    losses = 1 - (aggregator_mw[:, slot].sum() + feeder.own_load_mw[slot]) / net.res_ext_grid.p_mw[0]
    return np.abs(voltages_pu(feeder, aggregator_mw)[:, slot] - voltage_pu).max(), losses, voltage_pu.min()
