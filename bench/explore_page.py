"""The size of a page of `lrmix explore`, and how long Chromium takes to open it and to answer.

python -m bench.explore_page PAGE.html

It needs Playwright, and `chromium` on the path. A time is the wall clock's up to the finished
layout, and in brackets the processor time of the page's thread.
"""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CLICKS = (
    *("#automaton?state=1", "#grammar", "#grammar?rule=1", "#general", "#residual"),
    *("#residual?state=1", "#residual?state=1&line=20", "#compare", "#compare?state=1"),
    *("#compare?state=1&passes=all", "#parse", "#parse?step=2"),
)
OPENED = "rendering.then(() => (document.body.offsetHeight, performance.now()))"
ANSWERED = f"""async (address) => {{
    const began = performance.now();
    await new Promise((done) => {{ onhashchange = done; location.hash = address; }});
    return await {OPENED} - began;
}}"""


def main() -> None:
    path = Path(sys.argv[1]).resolve()
    print(f"{path.stat().st_size / 1e6:.1f} MB")
    with sync_playwright() as started:
        browser = started.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        tab = browser.new_page(viewport={"width": 1280, "height": 800})
        session, spent = tab.context.new_cdp_session(tab), 0.0
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        tab.goto(path.as_uri())
        for address in ("", *CLICKS):
            wall = tab.evaluate(ANSWERED, address) if address else tab.evaluate(OPENED)
            metrics = session.send("Performance.getMetrics")["metrics"]
            total = next(each["value"] for each in metrics if each["name"] == "TaskDuration")
            print(f"{wall:6.0f} ms ({1000 * (total - spent):4.0f})  {address or 'opening'}")
            spent = total


if __name__ == "__main__":
    main()
