"""One trainee, then ten at once, play a whole drill on one server that requires its token.

Run `python -m benchmarks.classroom [TRAINEES]`. The browsers run on the server's machine and take its
processor time too, so a real class waits less. `python -m benchmarks.classroom previews` instead times
the preview of a re-dispatch in every drill, against a move of ρ in the Studio.
"""

import asyncio
import shutil
import statistics
import sys
import time

import psutil
from playwright.async_api import async_playwright, expect

from benchmarks import studio
from mjcc_app.drills.attempts_file import logbook_text
from mjcc_app.drills.drill_file import builtin_drills
from mjcc_app.drills.exercise import Exercise
from mjcc_app.drills.logbook import Attempt, Logbook
from mjcc_app.drills.policies import TUNED, reference_policies
from mjcc_core.progress import Monitor
from tests.browser.driving import Server, Visitor, launch_chromium

PATIENCE_MS = 600_000
MOST_MB = 400

# Moves a slider, and from then on notes when the results last changed.
_SLIDE = """(slider, stop) => {
    const start = performance.now();
    window.watcher?.disconnect();
    window.seconds = undefined;
    window.watcher = new MutationObserver(() => { window.seconds = (performance.now() - start) / 1000; });
    window.watcher.observe(slider.closest('.mj-page').querySelector('.mj-results'),
        { subtree: true, childList: true, attributeFilter: ['data-drawing', 'data-busy'] });
    slider.value = stop;
    slider.dispatchEvent(new Event('input'));
}"""


async def play(browser, link, number, problems):
    """Seconds waited at each step. Trainees choose different settings."""
    page = await (await browser.new_context(viewport={"width": 1280, "height": 720})).new_page()
    page.set_default_timeout(PATIENCE_MS)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    waits = {}

    def button(name):
        return page.get_by_role("button", name=name, exact=True)

    def stat(label):
        return page.locator(".mj-stat:visible", has=page.get_by_text(label, exact=True)).locator("dd").first

    async def timed(step, action, outcome):
        started = time.perf_counter()
        await action
        await outcome
        waits[step] = time.perf_counter() - started

    opening = page.goto(f"{link}#page=drill&drill.name=line-trip", wait_until="commit")
    await timed("Open the briefing", opening, stat("Planned cost").wait_for())
    planned = await stat("Planned cost").inner_text()
    moving = page.locator("input[type=range]:visible").last.fill(str(4 + number % 5))
    await timed("Change ρ", moving, expect(stat("Planned cost")).not_to_have_text(planned))
    await timed("Commit", button("Commit").click(), expect(stat("Time")).to_have_text("18:00"))
    await timed("Step one slot", button("Step").click(), expect(stat("Time")).to_have_text("18:15"))
    while (now := await stat("Time").inner_text()) != "20:00":
        if now == "18:45":
            await timed("Re-dispatch", button("Re-dispatch").click(), page.get_by_text("Done: Re").wait_for())
        await button("Skip ahead").or_(button("Carry on")).click()
        await expect(stat("Time")).not_to_have_text(now)
    await timed("Debrief", button("See the debrief").click(), stat("Your average").wait_for())
    problems.extend(await page.locator(".mj-notice.mj-error").all_inner_texts())
    return waits


def wait_for_preheat(server, count):
    """Until that many kernels exist and have gone quiet."""
    before = None
    while True:
        kernels = psutil.Process(server.process.pid).children(recursive=True)
        seconds = round(sum(kernel.cpu_times().user for kernel in kernels), 1)
        if len(kernels) >= count and seconds == before:
            return kernels
        before = seconds
        time.sleep(1.5)


def processor_seconds(processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


async def sit_class(trainees):
    """The waits, the largest kernel's MB, each part's processor seconds per trainee, and the errors."""
    with Server("--require-token", "--preheat", trainees, "--max-pages", trainees) as server:
        kernels, problems = wait_for_preheat(server, trainees), []
        parts = {"the server": [psutil.Process(server.process.pid)], "a kernel": kernels}
        before = {name: processor_seconds(processes) for name, processes in parts.items()}
        async with async_playwright() as playwright:
            browser = await playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            )
            waits = await asyncio.gather(*(play(browser, server.url, n, problems) for n in range(trainees)))
            megabytes = max(kernel.memory_info().rss for kernel in kernels) / 1e6
            parts["a browser"] = [p for p in psutil.Process().children(recursive=True) if "chrom" in p.name()]
            seconds = {
                name: (processor_seconds(processes) - before.get(name, 0)) / trainees
                for name, processes in parts.items()
            }
            await browser.close()
        problems += [line for line in server.log.splitlines() if "Traceback" in line]
    return waits, megabytes, seconds, problems


def stopped_at_their_events():
    """What a browser stores of the well-tuned policy's day in every drill."""
    logbook = Logbook()
    for drill in builtin_drills().values():
        decisions = reference_policies(Exercise(drill), Monitor())[TUNED]
        attempt = Attempt(drill.key, drill.seed, 1, decisions, drill.event_slots[0])
        logbook = logbook.with_drill(drill).with_attempt(attempt)
    return logbook_text(logbook)


def preview_seconds(visitor):
    """From a move of the last slider until the re-dispatch's row and chart are drawn. Each is a new solve."""
    slider = visitor.page.locator("input[type=range]:visible").last
    for stop in [stop for stop in range(9) if stop != int(slider.input_value())][1::2]:
        slider.evaluate(_SLIDE, stop)
        visitor.page.wait_for_function("window.seconds")
        visitor.idle()
        yield visitor.page.evaluate("window.seconds")


def previews():
    stored = stopped_at_their_events()
    print("| | median | worst |\n| --- | ---: | ---: |")
    with Server("--preheat", 0) as server, launch_chromium() as browser:
        visitor = Visitor(browser, f"{server.url}#page=drill&drill.name=line-trip")
        visitor.page.evaluate("text => localStorage.setItem('mjcc:drill-attempts', text)", stored)
        visitor.page.reload()
        for number, drill in enumerate(builtin_drills().values(), 1):
            visitor.set("Drill", f"{number}. {drill.title}")
            visitor.page.get_by_text(drill.surprises[0].message).first.wait_for()
            visitor.idle()
            seconds = list(preview_seconds(visitor))
            print(
                f"| {drill.title} | {statistics.median(seconds):.2f} s | {max(seconds):.2f} s |", flush=True
            )
    solve, beyond, *_ = studio.moves().values()
    print(f"| A move of ρ in the Studio | {solve + beyond:.2f} s | |")


def main(trainees):
    expect.set_options(timeout=PATIENCE_MS)
    reference_policies(Exercise(builtin_drills()["line-trip"]), Monitor())
    (alone,), *single = asyncio.run(sit_class(1))
    together, *whole = asyncio.run(sit_class(trainees))
    print(f"| | one trainee | {trainees} at once, median | {trainees} at once, worst |")
    print("| --- | ---: | ---: | ---: |")
    for step, seconds in alone.items():
        waits = [each[step] for each in together]
        print(f"| {step} | {seconds:.1f} s | {statistics.median(waits):.1f} s | {max(waits):.1f} s |")
    print(f"| Memory of a kernel | {single[0]:.0f} MB | | {whole[0]:.0f} MB |")
    for name, seconds in single[1].items():
        print(f"| Processor time of {name}, per trainee | {seconds:.1f} s | {whole[1][name]:.1f} s | |")
    print(f"| Errors | {len(single[2])} | | {len(whole[2])} |")
    if problems := single[2] + whole[2]:
        sys.exit("\n".join(problems))
    if max(single[0], whole[0]) >= MOST_MB:
        sys.exit(f"A kernel took {MOST_MB} MB or more.")


if __name__ == "__main__":
    if sys.argv[1:] == ["previews"]:
        previews()
    else:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
