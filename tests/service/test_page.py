"""The reviewers' page, in a real browser."""

import os
import re
import shutil
from contextlib import ExitStack

import pytest

from benchmarks.service.server import REVIEWER_TOKEN, TOKEN
from tests.support.service import REVIEWING_ALL, claim, comment, report, review, standing, stats, submit, verdict

playwright = pytest.importorskip("playwright.sync_api", reason="the dev extra is not installed")
expect, pytestmark = playwright.expect, pytest.mark.xdist_group("browser")
MARKUP = """<script>window.ran = 1</script><img src=x onerror="window.ran = 1"></blockquote><b>bold</b> &amp; {{7*7}}
<a href="javascript:window.ran=1">link</a><style>body{display:none}</style> "id":12"""
MARKUP_ID, LONG_ID = "<img src=x onerror=window.ran=1>", 2**63 - 3


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"
    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        patch.setenv("no_proxy", "127.0.0.1")
        patch.setenv("PLAYWRIGHT_BROWSERS_PATH", "0")  # There .ci/browser puts Playwright's own.
        driver = stack.enter_context(playwright.sync_playwright())
        found = next(filter(None, map(shutil.which, [*names, driver.chromium.executable_path])), None)
        if found is None:
            pytest.skip("no Chromium is installed: run .ci/browser")
        yield driver.chromium.launch(executable_path=found, args=["--disable-quic"])


@pytest.fixture
def opened(browser):
    """Return a function that opens the page on a new device, and signs in. No page may raise an error."""
    expect.set_options(timeout=30_000)
    faults = []
    with ExitStack() as stack:

        def open_page(client, name="ana", token=REVIEWER_TOKEN, **device):
            page = stack.enter_context(browser.new_context(**device)).new_page()
            page.on("pageerror", faults.append)
            page.clock.install()
            page.goto(f"http://127.0.0.1:{client.connection.port}/")
            sign_in(page, name, token)
            return page

        yield open_page
    assert not faults


def sign_in(page, name, token):
    page.get_by_label("Your name").fill(name)
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


def read(page, id):
    """Wait for the comment, and let the time pass in which a choice would be too early."""
    expect(page.locator("#comment-id")).to_have_text(str(id))
    page.clock.run_for(700)


def press(page, id, key):
    read(page, id)
    page.keyboard.press(key)


def says(page, words, look="done"):
    expect(page.get_by_role("status")).to_contain_text(words)
    expect(page.get_by_role("status")).to_have_class(look)


def test_a_reviewer_works_by_keyboard_and_markup_stays_text(serve, opened):
    client, asked = serve(*REVIEWING_ALL), []
    first = comment(MARKUP_ID, 0.87, text=MARKUP, url="javascript:window.ran=1", context=MARKUP, author="Hidden")
    submit(client, first, comment(LONG_ID, text="Rude"), comment("no text"))
    page = opened(client, "Kris <b>", "wrong")
    page.on("request", lambda request: asked.append(request.url))
    expect(page.get_by_role("alert")).to_contain_text("That token is wrong")
    sign_in(page, "Kris <b>", REVIEWER_TOKEN)

    expect(page.locator("#text")).to_have_js_property("textContent", MARKUP)
    assert page.locator("#details dd").all_text_contents() == [MARKUP, first["url"]]
    assert not any(word in page.inner_text("body") for word in ("87", "AI", "removed", "Hidden", "Overview"))
    press(page, MARKUP_ID, "Control+k")
    assert page.locator("main img, main script, main a, #text *, dd *, #who b").count() == 0
    press(page, MARKUP_ID, "k")
    says(page, "The AI had removed it, at a risk of 87%. It is now kept.")
    press(page, LONG_ID, "R")
    expect(page.locator("#no-text")).to_be_visible()
    press(page, "no text", "s")
    expect(page.get_by_text("No comment is waiting for you")).to_be_visible()
    assert client(f"/v1/comments/{LONG_ID}").body["violating"] and stats(client, "reviews", "skipped") == (2, 1)

    page.get_by_role("button", name="Sign out").press("Enter")
    sign_in(page, "Lea <b>", TOKEN)
    expect(page.locator("#tiles b")).to_contain_text(["1 comment", " s", "2 of 2 reviews", "None yet"])
    expect(page.locator("#overturns td:first-child")).to_have_text([str(LONG_ID), MARKUP_ID])
    page.get_by_role("link", name=MARKUP_ID).press("Enter")
    expect(page.locator("#found li")).to_contain_text(["Keep. Review by Kris <b>"])
    page.get_by_role("button", name="Remove it").press("Enter")
    expect(page.locator("#found li")).to_contain_text(["Keep.", "Remove. Appeal by Lea <b>"])
    expect(page.locator("#found")).to_contain_text(
        re.compile(r"is removed.*Hidden.*Removed, because.*fixed-band", re.S)
    )
    assert page.evaluate("window.ran") is None and stats(client, "handed_out") == (0,)
    assert all(url.startswith(page.url.partition("#")[0]) and TOKEN not in url for url in asked)


def test_of_two_reviewers_with_a_lapsed_lease_the_first_is_told_and_the_second_is_heard(serve, opened, clock):
    client = serve(*REVIEWING_ALL)
    submit(client, comment("c", text="Hello"))
    read(ana := opened(client), "c")
    clock.now += 600
    ana.clock.run_for(2000)
    expect(ana.locator("#whose")).to_contain_text("ran out. Nobody else has it yet")
    read(ben := opened(client, "ben"), "c")
    ana.clock.run_for(2000)
    expect(ana.locator("#whose")).to_contain_text("another reviewer or device now has it")
    ana.keyboard.press("r")
    says(ana, "Not stored. Your choice to remove that comment was not taken. Your time ran out", "failed")
    ben.keyboard.press("k")
    says(ben, "Stored.")
    assert [(one["reviewer"], one["violating"]) for one in standing(client, "c", "verdicts")[0]] == [("ben", False)]

    submit(client, comment("d"), comment("e"))
    ana.clock.run_for(2000)
    read(ana, "d"), read(opened(client, "ana"), "e")
    client("/v1/comments/d", method="DELETE")
    ana.keyboard.press("s")
    expect(ana.get_by_text("No comment is waiting for you")).to_be_visible()
    assert "Skipped" not in ana.inner_text("body")


def test_a_wrong_key_is_corrected_by_key_in_any_layout_and_a_double_press_counts_once(serve, opened):
    client = serve(*REVIEWING_ALL, "--rule", "Spam", "--rule", "Threat")
    submit(client, *(comment(id, text=f"Text {id}") for id in "abc"))
    page = opened(client)
    read(page, "a")
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1)
    page.keyboard.press("r")
    expect(page.locator("#comment-id")).to_have_text("b")
    page.clock.run_for(330)
    page.keyboard.press("r")
    client("/v1/appeals", {"id": "b", "violating": True})
    read(page, "b")
    page.evaluate("dispatchEvent(new KeyboardEvent('keydown', {key: 'л', code: 'KeyK'}))")
    says(page, "Stored, but not followed. You chose to keep", "pending")
    says(page, "It stays removed, because an appeal", "pending")
    press(page, "c", "u"), press(page, "b", "u"), press(page, "a", "k")
    says(page, "Corrected. You chose to keep that comment. It is now kept.")
    press(page, "c", "u"), press(page, "b", "2"), page.keyboard.press("r")
    says(page, "under the rule “Threat”")
    press(page, "c", "u"), press(page, "b", "Escape"), read(page, "c")
    assert stats(client, "reviews", "corrections", "handed_out") == (2, 2, 1)


def test_on_a_small_phone_nothing_is_missed_and_a_lost_reply_is_cleared_up(serve, opened, eventually):
    client = serve(*REVIEWING_ALL)
    texts = {"long": "Hello" + "\n" * 20 + "w" * 500, "arabic": "@john_smith_1 مرحبا", "blank": "\u200b\u3164 "}
    submit(client, *(comment(id, text=text) for id, text in texts.items()))
    page = opened(client, "A reviewer with a very long name", viewport={"width": 320, "height": 568}, has_touch=True)
    expect(page.get_by_text("There is more below")).to_be_in_viewport(ratio=1)
    page.route("**/v1/reviews", lambda route: (route.fetch(), route.abort()), times=1)
    read(page, "long")
    page.clock.pause_at(page.evaluate("Date.now()") / 1000 + 1)
    page.get_by_role("button", name="Keep").tap()
    says(page, "Not confirmed yet.", "pending")
    page.keyboard.press("s")
    page.clock.resume()
    says(page, "Stored. You chose to keep")
    read(page, "arabic")
    expect(page.get_by_role("status")).to_be_in_viewport(ratio=1)
    expect(page.locator("#text")).to_have_attribute("dir", "rtl")
    assert page.evaluate("document.documentElement.scrollWidth") == 320 and page.locator("#more").is_hidden()
    page.locator("#recent button").tap()
    page.get_by_role("button", name="Remove").tap()
    says(page, "Corrected.")
    read(page, "arabic"), page.get_by_role("button", name="Skip").tap()
    expect(page.locator("#no-text")).to_contain_text("invisible characters")
    assert stats(client, "reviews", "corrections", "skipped") == (1, 1, 1)
    page.get_by_role("button", name="Sign out").tap()
    eventually(lambda: stats(client, "handed_out") == (0,))


def test_a_hanging_server_and_a_revoked_token_are_explained(serve, opened, cli):
    client, held_up = serve(*REVIEWING_ALL), []
    submit(client, comment("c", text="A private remark"))
    page = opened(client, "", cli("reviewers", "add", "Ana", "--db", "reviews.db").out.strip())
    expect(page.locator("#name-shown")).to_have_text("Ana")
    page.route("**/v1/reviews", lambda route: held_up.append(route))
    press(page, "c", "r")
    says(page, "Sending…", "pending")
    page.clock.run_for(2000)
    expect(page.get_by_role("alert")).to_contain_text("slow to answer")
    cli("reviewers", "remove", "Ana", "--db", "reviews.db")
    held_up[0].continue_()
    expect(page.get_by_role("alert")).to_contain_text(re.compile(r"no longer valid.*remove the comment was not stored"))
    assert "private" not in page.content() and stats(client, "reviews") == (0,)


def test_the_lead_lands_on_a_stalled_queue_and_leaves_no_figure_behind(serve, opened, clock, cli):
    client = serve(*REVIEWING_ALL)
    submit(client, *map(comment, range(77)))
    review(client, claim(client), False)
    clock.now += 540
    page = opened(client, "", cli("reviewers", "add", "Lea", "--lead", "--db", "reviews.db").out.strip())
    expect(page.locator("#status")).to_contain_text(
        "StalledNo verdict has come for 9 min, and 76 comments are waiting."
    )
    expect(page.locator("#tiles b")).to_contain_text(["76 comments", "Stalled"])
    expect(page.locator("#charts svg title")).to_contain_text([": 77", ": 1", ": 76"])
    assert stats(client, "handed_out") == (0,)
    page.route("**/v1/overturns*", lambda route: route.abort())
    page.clock.run_for(5000)
    expect(page.locator("#no-overturns")).to_contain_text("could not be loaded")
    page.get_by_role("button", name="Sign out").click()
    assert "76" not in page.locator("main").text_content()


def test_a_group_shows_its_size_and_some_of_its_copies_as_text(serve, opened):
    client = serve(*REVIEWING_ALL)
    submit(client, *(comment(id, text=f"{MARKUP} {id}", group="spam") for id in range(1000)))
    submit(client, comment("alone", text="Alone"))
    read(page := opened(client), 0)
    expect(page.locator("#group")).to_contain_text("one of 1,000 copies")
    assert page.locator("#copies li").all_text_contents() == [f"{MARKUP} {id}" for id in (1, 333, 666, 999)]
    page.keyboard.press("r")
    read(page, "alone")
    expect(page.locator("#last")).to_contain_text("It will get a second verdict.")
    expect(page.locator("#group, #copies").locator("visible=true")).to_have_count(0)
    assert page.evaluate("window.ran") is None


def test_in_shadow_the_page_shows_the_agreement_and_claims_no_removal(serve, opened):
    client = serve(*REVIEWING_ALL, "--shadow")
    submit(client, comment("here", 0.9), comment("there", 0.9))
    verdict(client, "there", False), report(client, "there")
    client("/v1/appeals", {"id": "there", "violating": False})
    press(page := opened(client), "there", "s")
    press(page, "here", "r")
    says(page, "The AI would have removed it, at a risk of 90%. It came in shadow mode, and is kept.")
    page = opened(client, "Lea", TOKEN)
    expect(page.locator("#shadow")).to_be_visible()
    expect(page.locator("#tiles")).to_contain_text("50.0%This is on 2 judged comments, of which both remove 1.")
    expect(page.locator("#tiles h2")).to_contain_text(["Judged elsewhere", "Reported"])
    page.goto(f"{page.url.partition('#')[0]}#history/there")
    expect(page.locator("#found")).to_contain_text(re.compile("had 1 report.*Verdict given elsewhere by the platform"))
