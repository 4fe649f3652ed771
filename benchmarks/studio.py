"""How long the Studio takes in Chromium to answer a move of ρ and to draw a curve, beside one solve."""

import statistics
import time

import mjcc
from mjcc.analysis.curves import trace_curve
from tests.browser.driving import Server, Visitor, launch_chromium

RHOS = (0.003, 0.015, 0.03, 0.07, 0.15, 0.3, 0.7)

# Moves the slider, and returns the milliseconds until the headline and the cost curve show a first answer,
# and until they show the final one.
_MOVE = """async ({ rho, cost }) => {
    const slider = document.querySelector('mj-slider');
    const plot = document.querySelector('mj-plot');
    const here = () => {
        const { data, layout } = plot.canvas;
        if (plot.dataset.drawing === 'true' || document.querySelector('.mj-headline.mj-stale')) return;
        if (Math.abs(layout.shapes.at(-1).x0 - Math.log10(rho)) < 1e-9) return data.at(-1).y[0];
    };
    const until = async (done) => {
        while (!done()) await new Promise((resolve) => setTimeout(resolve, 5));
        return performance.now() - start;
    };
    const start = performance.now();
    slider.input.value = slider.get('stops').indexOf(rho);
    slider.input.dispatchEvent(new Event('input'));
    const isFinal = () => !document.querySelector('.mj-stats').textContent.includes('so far');
    return [await until(here), await until(() => here() <= cost + 1e-6 && isFinal())];
}"""

# Opens the view, and returns the milliseconds until that many points of the curve are drawn.
_CURVE = """async (points) => {
    // The hidden view may still hold the curve of the settings from before the link was read.
    const old = new Set([...document.querySelectorAll('mj-plot')].map((plot) => plot.canvas?.data));
    const isDrawn = (plot) => plot.dataset.drawing === 'false' && !old.has(plot.canvas.data)
        && plot.canvas.data?.some((one) => one.name === 'Certified' && one.customdata.length === points);
    const tabs = [...document.querySelectorAll('[role=tab]')];
    const start = performance.now();
    tabs.find((tab) => tab.textContent.startsWith('Cost and')).click();
    while (![...document.querySelectorAll('mj-plot')].some(isDrawn)) {
        await new Promise((resolve) => setTimeout(resolve, 5));
    }
    return performance.now() - start;
}"""


def main() -> None:
    study = mjcc.build_study()
    mjcc.solve(study)
    results = [mjcc.solve(study.with_risk(rho=rho)) for rho in RHOS]
    single = statistics.median(result.seconds for result in results)
    started = time.perf_counter()
    curve = trace_curve(study, "certified")
    curve_seconds = time.perf_counter() - started

    with Server("--preheat", 0) as server, launch_chromium() as browser:
        # One more test day changes no solve, and keeps the disk cache out of it.
        link = f"{server.url}#test_samples=101"
        # Another price, or the curve would come from the solves of the opening settings.
        visitor = Visitor(browser, f"{link}&compare=&view=schedule&adn_reserve_price=1.001")
        drawn_seconds = visitor.page.evaluate(_CURVE, len(curve.points)) / 1000
        visitor.close()

        page = Visitor(browser, link, wait=False).page
        page.get_by_text("Solving with Algorithm 2").wait_for()
        moves = []
        for rho, result in zip(RHOS, results, strict=True):
            moves.append(page.evaluate(_MOVE, {"rho": rho, "cost": result.cost}))
            page.wait_for_timeout(700)
    first, final = (statistics.median(column) / 1000 for column in zip(*moves, strict=True))
    extras = [move[1] / 1000 - result.seconds for move, result in zip(moves, results, strict=True)]

    print(f"IEEE 30, Case 1; medians over {len(RHOS)} moves of ρ, each made while Algorithm 2 is running.\n")
    print("| what | seconds | target |\n| --- | --- | --- |")
    print(f"| one `certified` solve, from Python | {single:.2f} | |")
    print(f"| to the headline and figure of the first answer | {first:.2f} | |")
    print(f"| to those of the final answer | {final:.2f} | |")
    beyond = f"{statistics.median(extras):.2f} (worst {max(extras):.2f})"
    print(f"| of which beyond the solve's own time | {beyond} | 0.3 |")
    for what, seconds in (
        (f"a curve of {len(curve.points)} points, their choice included, from Python", curve_seconds),
        ("from opening its view until the page has drawn it", drawn_seconds),
    ):
        print(f"| {what} | {seconds:.2f} ({seconds / single:.1f} solves) | 6 solves |")


if __name__ == "__main__":
    main()
