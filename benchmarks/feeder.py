"""How far the feeder model is off: LinDistFlow against AC, and dispatched trajectories split back."""

import numpy as np

from benchmarks.split import split_back, voltages_pu
from mjcc_core import solve
from mjcc_core.ders.feeder import Feeder
from mjcc_core.scenarios.adn_days import adn_day
from mjcc_core.scenarios.build import build
from mjcc_core.scenarios.scenario import Scenario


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


def main() -> None:
    print("| study | energy missed, mean | on the worst day | largest miss | voltage error | losses |")
    print("| --- " * 6 + "|")
    for mix, horizon in (("case1", "day-ahead"), ("case2", "day-ahead"), ("case1", "intraday")):
        scenario = Scenario(mix=mix, horizon=horizon, test_samples=0)
        result = solve(build(scenario))
        first = len(result.study.grid.units)
        shares, largest_mw, peak = [], 0.0, None
        for day, adn in np.argwhere(~result.violated[:, first : first + len(result.study.adns)]).tolist():
            steps, p_mw = adn_day(scenario, adn, day), result.dispatch.adn_p_mw[adn]
            split = split_back(steps.feeder, steps.aggregators, p_mw)
            shares.append(np.abs(split.missed_mw).sum() / np.abs(p_mw).sum())
            largest_mw = max(largest_mw, np.abs(split.missed_mw).max())
            lowest = voltages_pu(steps.feeder, split.aggregator_mw).min(axis=0)
            if peak is None or lowest.min() < peak[0]:
                peak = (lowest.min(), steps.feeder, split.aggregator_mw, int(lowest.argmin()))
        voltage_pu, losses, _ = ac_errors(*peak[1:])
        print(
            f"| {mix}, {horizon} | {100 * np.mean(shares):.2f} % | {100 * max(shares):.2f} % "
            f"| {largest_mw:.2f} MW | {voltage_pu:.4f} p.u. | {100 * losses:.1f} % |"
        )


if __name__ == "__main__":
    main()
