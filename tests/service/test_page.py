"""The reviewers' page, in a real browser."""

import os
import shutil
from contextlib import ExitStack

import pytest

from benchmarks.service.server import REVIEWER_TOKEN, TOKEN
from tests.support.service import REVIEWING_ALL, comment, stats, submit

playwright = pytest.importorskip("playwright.sync_api", reason="the dev extra is not installed")
expect = playwright.expect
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
def page(browser):
    with browser.new_context() as context:
        expect.set_options(timeout=30_000)
        yield context.new_page()


def sign_in(page, name, token):
    expect(page.locator("#name:focus, #token:focus")).to_be_visible()
    if name:
        page.keyboard.type(name)
        page.keyboard.press("Tab")
    page.keyboard.type(token)
    page.keyboard.press("Enter")


def press(page, id, key):
    expect(page.locator("#comment-id")).to_have_text(str(id))
    expect(page.locator("#comment")).to_have_attribute("aria-busy", "false")
    page.keyboard.press(key)


@pytest.mark.xdist_group("browser")
def test_a_reviewer_works_by_keyboard_and_markup_stays_text(serve, page):
    client, asked, faults = serve(*REVIEWING_ALL), [], []
    submit(client, comment(MARKUP_ID, 0.87, text=MARKUP), comment(LONG_ID, text="Rude"), comment("no text"))
    page.on("request", lambda request: asked.append(request.url))
    page.on("pageerror", faults.append)
    page.goto(address := f"http://127.0.0.1:{client.connection.port}/")
    sign_in(page, "Kris <b>", "wrong")
    expect(page.get_by_role("alert")).to_contain_text("That token is wrong")
    sign_in(page, None, REVIEWER_TOKEN)

    expect(page.locator("#text")).to_have_js_property("textContent", MARKUP)
    assert not any(word in page.inner_text("body") for word in ("87", "AI", "removed"))
    press(page, MARKUP_ID, "Control+k")
    assert page.locator("main img, main script, main a, #text *, #who b").count() == 0
    press(page, MARKUP_ID, "k")
    expect(page.get_by_role("status")).to_contain_text("The AI had removed it, at a risk of 87%. It is now kept.")
    press(page, LONG_ID, "R")
    expect(page.locator("#no-text")).to_be_visible()
    press(page, "no text", "s")
    expect(page.get_by_text("No comment is waiting for you")).to_be_visible()
    assert client(f"/v1/comments/{LONG_ID}").body["violating"] and stats(client, "reviews", "skipped") == (2, 1)

    page.get_by_role("link", name="Overview").press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("needs the platform's token")
    page.get_by_role("button", name="Sign out").press("Enter")
    sign_in(page, None, TOKEN)
    expect(page.locator("#tiles b")).to_contain_text(["1 comment", " s", "2 of 2 reviews", "None yet"])
    expect(page.locator("#overturns td:first-child")).to_have_text([str(LONG_ID), MARKUP_ID])
    assert page.evaluate("window.ran") is None and not faults
    assert all(url.startswith(address) and TOKEN not in url for url in asked)


@pytest.mark.xdist_group("browser")
def test_on_a_phone_a_verdict_outlasts_a_lost_reply_and_leaving_hands_the_comment_back(serve, page, eventually):
    client = serve(*REVIEWING_ALL)
    submit(client, comment("long", text="w" * 5000), comment("next", text="Hello"))
    page.set_viewport_size({"width": 360, "height": 640})
    page.goto(f"http://127.0.0.1:{client.connection.port}/")
    sign_in(page, "A reviewer with a very long name indeed", REVIEWER_TOKEN)
    page.route("**/v1/reviews", lambda route: (route.fetch(), route.abort()), times=1)
    press(page, "long", "r")
    expect(page.get_by_role("alert")).to_contain_text("The server does not answer")
    expect(page.get_by_role("button", name="Skip")).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.get_by_role("button", name="Remove").click()
    expect(page.locator("#comment-id")).to_have_text("next")
    assert stats(client, "reviews", "handed_out") == (1, 1)
    page.get_by_role("button", name="Sign out").click()
    eventually(lambda: stats(client, "handed_out") == (0,))
