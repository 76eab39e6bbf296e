"""The page of `lrmix explore`, in Chromium. `make browser-test` runs this.

It needs Playwright, and `chromium` on the path or in $CHROMIUM. The browser opens only files.
"""

import os
import shutil

import pytest

from checks.oracles.grammars import YACC_CORPUS
from tests.support.markers import needs_corpus
from tests.support.pages import DANGLING, HOSTILE, HOSTILE_TEXT, INCLUDING, MARKUP, explore
from tests.support.parsers import EXAMPLES

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium")
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
PANES = "grammar", "automaton", "general", "residual", "compare", "parse"
PAGES = {
    "g1": (EXAMPLES / "g1.y", [], "(())()"),
    "conflicts": (DANGLING, ["--style", "direct"], "if a + b then x = (a + )"),
    "hostile": (HOSTILE, ["--style", "cps"], HOSTILE_TEXT),
    "recovery": (EXAMPLES / "calculator.y", ["--style", "cps"], "1 2\n3\n"),
    "glr": (EXAMPLES / "sums.y", ["--style", "nondeterministic"], "n+n+n"),
    "including": (INCLUDING, ["--quick"], "a; @"),
    "lr2": (EXAMPLES / "lr2.y", ["--quick", "-k", 2], None),
    "no parser": ("%start s %% a: a | 'x' ; s: a ;", ["--style", "direct"], "x"),
    "postgresql": (YACC_CORPUS / "postgresql.y", [], None),
    "c11": (YACC_CORPUS / "c11.y", ["--tokens"], "INT NAME VARIABLE SEMICOLON EOF"),
}
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as started:
        yield started.chromium.launch(executable_path=CHROMIUM, args=[*OFFLINE, "--no-first-run"])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    paths = {}

    def path_of(name):
        if name not in paths:
            grammar, options, text = PAGES[name]
            done, paths[name] = explore(tmp_path_factory.mktemp("p"), grammar, *options, text=text)
            assert done.status == 0, done.err
        return paths[name]

    return path_of


@pytest.fixture
def visit(browser, written):
    """Opens a page. Any error in it, a dialog, or a request for another file fails the test."""
    faults, tabs = [], []

    def open_page(name, address="", width=1280, **settings):
        tabs.append(tab := browser.new_page(viewport={"width": width, "height": 800}, **settings))
        uri = written(name).as_uri()
        tab.on("request", lambda request: request.url.startswith(uri) or faults.append(request.url))
        for event in ("pageerror", "console", "dialog"):
            tab.on(event, lambda fault: faults.append(str(fault)))
        tab.goto(uri + address)
        return settled(tab)

    yield open_page
    for tab in tabs:
        tab.close()
    assert faults == []


def settled(tab):
    while not tab.evaluate("document.body.dataset.shown === location.hash"):
        tab.evaluate("rendering")
    return tab


def shown(tab, selector):
    return tab.locator(f".pane:not([hidden]) {selector}")


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)
        settled(tab)


def test_from_a_symbol_to_a_state_to_its_code_to_the_general_parser_and_back(visit):
    tab = visit("g1", "#grammar")
    shown(tab, ".list a.symbol:text-is('T')").first.click()
    expect(shown(tab, "section:has(h3:has-text('FOLLOW'))")).to_contain_text("$end l r")
    shown(tab, "section:has-text('States that expect it') .chip:text-is('1')").click()
    expect(shown(tab, "h2")).to_contain_text("State 1")
    expect(shown(tab, "tr:has-text('T: l • S r')")).to_contain_text("$end l r")
    expect(shown(tab, "svg a.node")).to_have_count(9)
    tab.get_by_text("Its code").click()
    shown(tab, ".row.marked:has-text('if kind == 3')").first.click()
    expect(shown(tab, ".frame").first).to_contain_text("lookup(ahead")
    expect(shown(tab, ".values tr:has-text('states')").first).to_contain_text("(state 1,)")
    shown(tab, ".frame h3 a").first.click()
    shown(tab, ".row[aria-current] a.dynamic").first.click()
    expect(shown(tab, ".reasons")).to_contain_text("ahead")
    for title in ("General parser", "Residual code", "Residual code", "Automaton", "Grammar"):
        tab.go_back()
        expect(tab.locator("nav [aria-current]")).to_have_text(title)


def test_a_link_opens_a_state_and_a_wrong_one_does_no_harm(visit):
    expect(shown(visit("g1", "#automaton?state=7"), "h2")).to_contain_text("State 7")
    wrong = "?state=99&line=9999&rule=x&symbol=-1&step=999&code=constructor&file=__proto__"
    for pane in (*PANES, "constructor"):
        expect(shown(visit("g1", f"#{pane}{wrong}"), ".panel").first).to_be_visible()


def test_conflicts_come_first(visit):
    tab = visit("conflicts")
    expect(shown(tab, ".conflict").first).to_contain_text("NAME '=' NAME . ELSE NAME")
    expect(shown(tab, ".advice").first).to_contain_text("give ELSE and the reduced rule a prec")
    shown(tab, ".list .row").nth(1).click()
    expect(shown(tab, "h2")).to_contain_text("State 14")
    expect(shown(tab, "tr:has(s)")).to_contain_text("in conflict")


def test_both_styles_show_a_state_under_either_set_of_passes(visit):
    tab = visit("g1", "#compare")
    shown(tab, ".short .row").nth(4).click()
    for side in (0, 1):
        code = shown(tab, ".code").nth(side)
        expect(code.locator(".marked:has-text('reduce T: l r')")).to_be_in_viewport()
    before = shown(tab, ".code").nth(1).inner_text()
    tab.get_by_label("Passes").select_option("all")
    assert shown(settled(tab), ".code").nth(1).inner_text() != before
    expect(shown(tab, ".short .row[aria-current] .gutter")).to_have_text("4")


def test_the_parse_goes_forwards_and_backwards(visit):
    tab = visit("g1", "#parse")
    press(tab, *["ArrowRight"] * 4)
    expect(shown(tab, ".entry b")).to_have_text(["0", "1", "3"])
    expect(shown(tab, ".forest .symbol")).to_have_text(["l", "T", "l", "r"])
    press(tab, "ArrowLeft")
    expect(shown(tab, ".move")).to_contain_text("reduce by rule 4")
    expect(shown(tab, ".popped b")).to_have_text(["1", "4"])
    expect(shown(tab, "tr[aria-current]")).to_contain_text("reduce by rule 4")
    press(tab, "End")
    expect(shown(tab, ".move")).to_contain_text("accept")


def test_playing_stops_at_an_error_and_shows_what_was_expected(visit):
    tab = visit("recovery", "#parse?step=3")
    tab.get_by_role("button", name="Play").click()
    expect(shown(tab, ".error")).to_contain_text("Expected: '\\n' $end '*'")
    expect(shown(tab, "mark")).to_have_text("2")
    expect(shown(tab, "button.primary")).to_have_text("Play")


def test_search_and_keys(visit):
    tab = visit("conflicts")
    for query, heading in (("12", "State 12"), ("expr", "expr"), ("rule 3", "Rule 3")):
        press(tab, "/")
        tab.keyboard.type(query)
        press(tab, "Enter")
        expect(shown(tab, "h2")).to_contain_text(heading)
    press(tab, "2", "]")
    expect(shown(tab, "h2")).to_contain_text("State 13")
    press(tab, "4", "ArrowDown")
    expect(shown(tab, "h2")).to_contain_text("code of state 13")
    press(tab, "?")
    expect(tab.get_by_role("dialog")).to_be_visible()


@needs_corpus
def test_a_pane_says_what_is_left_out(visit):
    tab = visit("postgresql", "#residual?state=6000")
    expect(shown(tab, ".notice")).to_contain_text("left out. The automaton has more than 2,500")
    press(tab, "2")
    expect(shown(tab, "h2")).to_contain_text("State 6000")


def test_text_stays_text(visit):
    tab = visit("hostile", "#parse?step=2")
    expect(shown(tab, "mark")).to_have_text(f"<b>😀 &lt $script {MARKUP}")
    for key, pane in enumerate(PANES, 1):
        press(tab, str(key))
        assert pane == "general" or MARKUP in shown(tab, ".body").inner_text()
    assert tab.locator("img, i").count() == 0


def test_the_theme_follows_the_system_and_its_button(visit):
    def background(tab):
        return tab.evaluate("getComputedStyle(document.body).backgroundColor")

    light, dark = visit("g1", color_scheme="light"), visit("g1", color_scheme="dark")
    assert background(light) != background(dark)
    light.locator("#theme").click()
    assert background(light) == background(dark)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[needs_corpus] * (n in ("postgresql", "c11"))) for n in PAGES]
)
def test_every_pane_fits_a_narrow_screen_and_its_links_work(visit, written, name):
    tab = visit(name, width=400)
    assert written(name).stat().st_size < 5_000_000
    for pane in PANES:
        tab.locator(f"nav [data-pane={pane}]").click()
        links = shown(settled(tab), "a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
        steps = [f"#parse?step={step}" for step in range(1, 30)] * (pane == "parse")
        for address in [f"#{pane}", *sorted(set(links))[:: len(set(links)) // 8 + 1], *steps]:
            tab.evaluate("address => { location.hash = address }", address)
            assert settled(tab).evaluate("document.documentElement.scrollWidth") <= 400, address


def test_a_step_in_an_included_text_shows_that_text(visit):
    tab = visit("including", "#parse?step=5")
    expect(tab.locator("pre.input")).to_have_text("inner; ;")
    expect(tab.locator("pre.input mark")).to_have_text("inner")
    expect(tab.get_by_text("other; the box is the next token")).to_be_visible()
