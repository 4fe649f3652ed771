"""For each code exercise, edits that spoil its worked solution: (the hint that it earns, old, new)."""

MISTAKES = {
    "big_m": [
        ("one_more", "<= epsilon * days", "<= np.ceil(epsilon * days)"),
        ("every_day", "<= epsilon * days", "<= epsilon"),
        ("too_low", "boolean=True", "bounds=[0, 1]"),
        ("too_high", "needs.max() - needs.min()", "100"),
        ("individual", "return problem.solve(solver=cp.HIGHS)", "return np.sort(needs, axis=0)[-3].sum()"),
    ],
    "cvar": [
        ("no_epsilon", "(epsilon * days)", "days"),
        ("every_day", "level = cp.Variable()", "level = cp.Variable(nonneg=True)"),
        ("too_low", "days, nonneg=True", "days"),
    ],
    "with_margin": [
        ("no_rho", " + rho * cp.norm_inf(buy)", ""),
        ("constant", "rho * cp.norm_inf(buy)", "rho"),
        ("all_move", "cp.norm_inf", "cp.norm1"),
    ],
    "algorithm_1": [
        ("every_day", "<= epsilons", "<= 0"),
        ("too_low", ".all()", ".any()"),
        ("bottom", "price @ x <= budget", "x <= 9"),
        ("top", "<= epsilons", "< 0"),
    ],
    "algorithm_2": [
        ("every_day", "-short[row]", "short[row]"),
        ("unweighted", "budget, weights)", "budget, weights**0)"),
        ("bottom", "weights = np.ones(short.shape)", "weights = 0 * short"),
    ],
    "reliability": [
        ("hours", ".all(axis=1)", ""),
        ("failed", "holds.mean()", "1 - holds.mean()"),
        ("all", "(unseen <=", "(past <="),
        ("no_rho", "day + rho", "day"),
    ],
    "safe_margin": [
        ("no_rho", "np.delete(past, i, axis=0)", "np.maximum(past, day)"),
        ("too_low", ")).max())", ")).mean())"),
        ("too_high", "[rank - 1]", "[-1] + 3"),
    ],
    "least_bill": [
        ("power_only", "inside +=", "_ ="),
        ("per_slot", "slot_hours * price", "price"),
        ("too_high", "slot_hours * cp.cumsum(power)", "slot_hours * power"),
    ],
    "three_bus_dispatch": [
        ("no_line", "flow <= 60, ", ""),
        ("every_day", "(rows, epsilon)", "(rows, 0)"),
        ("too_high", " + adn_share == 1", " == 1"),
        ("too_low", "raised[g] <= up[g], ", ""),
        ("too_low", ", lowered[g] <= down[g]", ""),
        ("too_low", "cp.multiply(adn_share, surplus) <= adn_up,", ""),
        ("too_low", "p_min <= adn,", ""),
        ("too_low", "adn + adn_up <= p_max", "adn <= p_max"),
        ("too_low", "e_min <= cp.cumsum(adn),", ""),
        ("too_low", "cp.cumsum(adn + adn_up)", "cp.cumsum(adn)"),
        ("too_high", " + surplus - deficit", ""),
    ],
    "box_bound": [
        ("one_fewer", "-1 - allowed", "-allowed"),
        ("every_day", "-1 - allowed", "-1"),
        ("too_low", "-1 - allowed", "allowed"),
    ],
    "within_band": [
        ("separate", ", wind @ buy <= ceiling", ""),
        ("too_high", ">= 10", ">= 10.1"),
    ],
}
