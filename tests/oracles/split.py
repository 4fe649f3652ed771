"""Splitting a substation's trajectory back over the aggregators, to see how much of it is deliverable."""

from dataclasses import dataclass

import numpy as np

from mjcc_core.arrays import Floats
from mjcc_data.ders.bounds import Bounds
from mjcc_data.ders.feeder import Feeder
from mjcc_data.ders.substation import FeederLp


@dataclass(frozen=True, eq=False)
class Split:
    """`missed_mw` is what was asked for minus what the substation then draws, in each slot."""

    aggregator_mw: Floats  # (aggregator, slot)
    missed_mw: Floats


def split_back(feeder: Feeder, aggregators: Bounds, p_mw: Floats) -> Split:
    """The split within the aggregators' bounds and the feeder's limits that misses `p_mw` by least energy."""
    lp = FeederLp(feeder, aggregators)
    count, slots = lp.columns.shape
    wanted_mw = np.asarray(p_mw, dtype=float) - feeder.own_load_mw
    rows = lp.highs.getNumRow() + np.arange(slots, dtype=np.int32)
    lp.add_power_rows(np.ones((slots, count)), np.arange(slots), wanted_mw, wanted_mw)
    ones, starts = np.ones(slots), np.arange(slots, dtype=np.int32)
    for direction in (1, -1):
        lp.highs.addCols(slots, ones, 0 * ones, np.inf * ones, slots, starts, rows, direction * ones)
    aggregator_mw = lp.minimise(np.zeros(slots))
    return Split(aggregator_mw, wanted_mw - aggregator_mw.sum(axis=0))


def voltages_pu(feeder: Feeder, aggregator_mw: Floats) -> Floats:
    """By LinDistFlow; axes (node, slot), for power with the axes (aggregator, slot)."""
    network = feeder.network
    p_mw = np.outer(network.load_mw, feeder.load_factor)
    p_mw[feeder.aggregator_nodes] += aggregator_mw
    return np.sqrt(1 - network.sag(p_mw, np.outer(network.load_mvar, feeder.load_factor)))
