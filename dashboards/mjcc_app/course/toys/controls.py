"""Controls that several toys have."""

from mjcc_app import widgets as ui


def risk_slider(epsilon: float, *, max: float, step: float, help: str, index: str = "") -> ui.Slider:
    return ui.Slider(f"Allowed risk ε{index}", epsilon, min=0, max=max, step=step, help=help)


def draw_slider(seed: int) -> ui.Slider:
    return ui.Slider("Random draw", seed, min=1, max=100, step=1, help="Each gives other synthetic samples.")


def horizon_control(horizon: str = "day-ahead") -> ui.Segmented:
    options = {"day-ahead": "Day-ahead", "intraday": "Intraday"}
    return ui.Segmented("Horizon", options, horizon, help="24 hours, or one hour, which is far quicker.")
