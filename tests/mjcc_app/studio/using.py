"""Use the Studio without a browser."""

from mjcc_app.pages.studio.settings import Settings

QUICK = Settings(horizon="intraday", test_samples=20, compare=())


def settle(studio):
    assert studio.engine.runner.wait(300)
    assert studio.engine.runner.notice.text == ""
    return studio.result()


def enter(control, entry):
    """As the browser does it."""
    control.set_state({"entry": entry})
