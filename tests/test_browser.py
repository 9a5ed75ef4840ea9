"""The workbench and the report, in headless Chromium."""

import csv
import signal
import threading
from urllib.parse import quote

import openpyxl
import pytest
from browser import Page, chromium
from exploring import LONG, MARKUP, exploring, messages
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from services import eventually
from synthetic import THEMES, subject_of, texts, write_jsonl

from catvi_stream import TopicStream
from catvi_stream.server.addresses import listen, url_of
from catvi_stream.server.guards import Guard
from catvi_stream.server.plain import ReportServer

VIEWS = {
    "overview": ".ranking a",
    "documents": ".document",
    "compare": ".comparison td",
    "map": ".map canvas",
    "timeline": ".chart svg",
    "topics": "#topics a",
    "activity": "#edits",
}


@pytest.fixture(scope="module")
def driver():
    with chromium() as opened:
        yield opened


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    source = write_jsonl(tmp_path_factory.mktemp("workbench") / "messages.jsonl", messages())
    with exploring(source) as running:
        yield running


@pytest.fixture(scope="module")
def themes(server):
    return server.themes()


@pytest.fixture
def blank(driver):
    """Afterwards: no script failed, and nothing was asked of another address."""
    yield (page := Page(driver))
    origin = page.value("location.origin")
    fetched = page.value("performance.getEntriesByType('resource').map(each => each.name)")
    assert [url for url in fetched if not url.startswith((f"{origin}/", "data:"))] == []
    page.emulate()
    assert page.errors() == []


@pytest.fixture
def page(blank, server):
    """The overview, with editing on. The test's edits are undone."""
    blank.open(server.link)
    blank.find("button", "New theme")
    yield blank
    server.undo_all()


def open_theme(page, theme):
    page.click(f"[data-theme='{theme['id']}'] .name")
    page.find(".title", theme["name"])
    page.find(".document")


def counts(page):
    """The tree as it is shown: each row's name and count, by id."""
    rows = "[...document.querySelectorAll('.sidebar [role=treeitem]')]"
    return dict(page.value(f"{rows}.map(row => [row.dataset.theme, row.textContent])"))


def keys_listed(page):
    return list(map(int, page.each(".document", "dataset.key")))


def keys_of(server, theme, query=""):
    return [each["key"] for each in server.ask(f"themes/{theme}/documents?{query}")["documents"]]


def search(page, words):
    page.find(".search input").send_keys(Keys.CONTROL, "a", Keys.NULL, words, Keys.ENTER)
    page.find(".title", words)
    page.find(".documents[aria-busy=false] .total", "document")


def confirm(page, preview=""):
    page.find(".preview", preview)
    page.click(".dialog-foot button:last-child")
    page.find("#toast", "Undo")
    eventually(lambda: not page.each("dialog"))


def undo_to(page, before):
    eventually(lambda: counts(page) != before)
    page.click("#undo")
    page.find("#toast", "Undid")
    eventually(lambda: counts(page) == before)


def test_a_theme_is_read_whole_in_pages_and_in_any_order(page, server, themes):
    law = themes["law"]
    assert "token" not in page.driver.current_url
    assert themes["music"]["name"] in page.find(".change-card", "Up").text
    assert themes["kitchen"]["name"] in page.find(".change-card", "Down").text
    page.click(".ranking a", law["name"])
    page.find(".total", f"{law['count']:.0f} documents")
    assert keys_listed(page) == keys_of(server, law["id"])
    assert set(page.each(".document mark")) <= set(THEMES["law"].split())
    assert all(fact in page.each(".facts")[0] for fact in ("2024", "region north", "rating 1"))

    page.click(".segments button", "Least sure")
    eventually(lambda: keys_listed(page) == keys_of(server, law["id"], "sort=unsure"))
    page.click(".pager a", "Next")
    second = keys_of(server, law["id"], "sort=unsure&offset=25")
    eventually(lambda: keys_listed(page) == second)
    page.open(page.driver.current_url)
    eventually(lambda: keys_listed(page) == second)

    page.click(".bars a[href*=topic]")
    page.find(".card", "Frequent words")
    page.driver.back()
    eventually(lambda: keys_listed(page) == second)
    page.click("[data-theme=none]")
    page.find(".document", "and so it is")


def test_a_search_finds_inflections_and_whole_words(page, server):
    for words in ("ads", "won\N{RIGHT SINGLE QUOTATION MARK}t play"):
        search(page, words)
        assert page.text(".total") == "2 documents"
    page.driver.back()
    page.find(".ranking")
    assert page.each(".search input", "value") == [""]
    search(page, "verdicts")
    found = [each["name"] for each in TopicStream.load(server.store).search("verdicts")]
    eventually(lambda: sorted(page.each(".matches .chip")) == sorted(found))
    assert set(page.each(".document mark")) == {"verdict"}
    search(page, "adjourned")
    assert page.text(".document .text").startswith("… ")
    page.click(".document button", "Show all")
    eventually(lambda: page.text(".document .text") == LONG)
    search(page, "zeppelin")
    page.find(".empty", "No document matches")


def test_filters_and_comparisons_lead_to_their_documents(page, themes):
    Select(page.find("[aria-label='Filter by a field']")).select_by_visible_text("region")
    Select(page.find("[aria-label='Value of region']")).select_by_visible_text("south")
    south = [each for each in messages() if each["region"] == "south"]
    page.find("[data-theme=all]", str(len(south)))
    page.click("button", "Clear all")
    page.click("nav a", "Compare")
    Select(page.find("[aria-label='Compare by']")).select_by_value("month")
    page.find(".comparison thead", "2024-02")
    page.click(f"td a[href*='theme={themes['law']['id']}'][href*='since=2024-02']")
    page.find(".document")
    assert page.each(".dates input", "value") == ["2024-02-01", "2024-02-29"]
    assert all("Feb 2024" in each for each in page.each(".document time"))


def test_the_map_zooms_and_opens_a_document(page):
    page.click("nav a", "Map")
    page.click("button", "Zoom in")
    eventually(lambda: "zoom=1.6" in page.driver.current_url)
    page.find("canvas").send_keys(Keys.ENTER)
    shown = page.find(".mapped", "ticket").text
    page.open(page.driver.current_url)
    page.find(".mapped", shown.splitlines()[0])
    assert "zoom=1.6" in page.driver.current_url


def test_rename_and_lock_with_their_undo(page, server, themes):
    open_theme(page, themes["law"])
    before = counts(page)
    page.click(".renamable")
    page.find(".title input").send_keys(f"<b>{MARKUP}", Keys.ENTER)
    page.find(".title h2", f"<b>{MARKUP}")
    page.click("nav a", "Timeline")
    page.find(".chart text", "<b></script>")
    assert not page.each("img, .title b, .tree b")
    undo_to(page, before)

    page.click("a", "Read")
    page.click(".bars a[href*=topic]")
    page.find(".crumbs", "Topic")
    topic = page.text(".title h2")
    page.click(".renamable")
    page.find(".title input").send_keys("Hearings", Keys.ENTER)
    page.find(".title h2", "Hearings")
    page.click("#toast button", "Undo")
    page.find(".title h2", topic)
    page.driver.back()
    for menu, item, n_locked in (("More", "Lock", 1), ("Edit all", "Lock all", len(themes))):
        page.click(".menu > button", menu)
        page.click(".menu-item", item)
        page.find(".crumbs", "locked")
        assert sum(each["locked"] for each in server.themes().values()) == n_locked
        undo_to(page, before)


def test_merge_shows_what_will_move_and_old_links_say_where_it_went(page, server, themes):
    law, space = themes["law"], themes["space"]
    open_theme(page, law)
    before = counts(page)
    page.click("button", "Merge")
    page.click(".picker label", space["name"])
    page.find(".moves", f"{space['count']:.0f}{space['name']}to{law['name']}")
    assert server.themes()["space"]["count"] == space["count"]
    confirm(page)
    page.find(".total", f"{law['count'] + space['count']:.0f} documents")

    page.visit("theme-987")
    page.find(".notice", "There is no theme 987")
    page.visit(f"theme-{space['id']}")
    assert space["name"] in page.find(".notice", "was merged").text
    assert not page.each(".document")
    page.click(".notice a")
    page.find(".title", law["name"])
    undo_to(page, before)


def test_split_hide_and_remove_with_their_undo(page, server, themes):
    open_theme(page, law := themes["law"])
    before = counts(page)
    page.click("button", "Split")
    confirm(page, "will move")
    eventually(lambda: f"theme={law['id']}" not in page.driver.current_url.split("&"))
    page.visit(f"theme-{law['id']}")
    page.find(".notice", "it was split")
    assert len(page.each(".notice a")) == 2
    undo_to(page, before)

    for item, result in (("Hide", ".notice"), ("Remove", ".ranking")):
        open_theme(page, law)
        page.click(".menu > button", "More")
        page.click(".menu-item", item)
        confirm(page, "will move")
        page.find(result, "is hidden" * (item == "Hide"))
        assert law["id"] not in [theme["id"] for theme in server.ask("themes")]
        undo_to(page, before)


def test_the_tree_is_rearranged_by_a_menu_and_by_dragging(page, server, themes):
    open_theme(page, law := themes["law"])
    before = counts(page)
    page.click(".menu > button", "More")
    page.click(".menu-item", "Put under")
    page.click(".picker label")
    confirm(page, "will move")
    assert server.themes()["law"]["broader"] != law["broader"]
    undo_to(page, before)

    dragged, target = (page.find(f"[data-theme='{themes[s]['id']}']") for s in ("space", "law"))
    drag = ActionChains(page.driver, duration=0).click_and_hold(dragged).move_by_offset(10, 0)
    drag.move_to_element(target).move_by_offset(2, 0).release().perform()
    page.find("dialog h2", "Merge into")
    assert page.text(".picker label:has(:checked) bdi") == themes["space"]["name"]


@pytest.mark.parametrize("action", ["Move to", "New theme", "Not this theme"])
def test_selected_documents_move_and_come_back(page, server, themes, action):
    open_theme(page, themes["law"])
    before, keys = counts(page), keys_listed(page)[:2]
    for key in keys:
        page.click(f"[data-key='{key}'] input")
    page.click(".selection button", action)
    if action == "Move to":
        page.click(".picker label", themes["music"]["name"])
    elif action == "New theme":
        page.find("dialog input").send_keys("Appeals")
    confirm(page, "will move")
    now = {server.ask(f"themes/all/documents?key={key}")["documents"][0]["theme"] for key in keys}
    assert themes["law"]["id"] not in now
    assert action != "Move to" or now == {themes["music"]["id"]}
    if action == "New theme":
        page.find(".title", "Appeals")
    else:
        eventually(lambda: not set(keys) & set(keys_listed(page)))
    undo_to(page, before)


def test_answers_sharpen_a_theme_and_words_begin_one(page, server, themes):
    open_theme(page, music := themes["music"])
    before = counts(page)
    page.click("button", "Sharpen")
    asked = keys_of(server, music["id"], "sort=doubtful")[:2]
    page.click(".questions li:nth-child(1) button", "Yes")
    page.click(".questions li:nth-child(2) button", "No")
    confirm(page, "will move")
    now = [server.ask(f"themes/all/documents?key={key}")["documents"][0]["theme"] for key in asked]
    assert [each == music["id"] for each in now] == [True, False]
    undo_to(page, before)

    search(page, "comet")
    page.click("button", "Make a theme of this search")
    confirm(page, "will move")
    page.find(".title", "Comet")
    undo_to(page, before)
    page.find(".ranking")


def test_downloads(page, themes, tmp_path):
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)

    def saved(name):
        path = tmp_path / f"messages-{name}"
        eventually(lambda: path.exists() and path.stat().st_size)
        return path

    page.visit("field=rating&value=1")
    page.find("button", "Clear all")
    for label in ("Coded documents as CSV", "Counts as Excel", "Codebook as CSV"):
        page.click(".menu > button", "Download")
        page.click("button", label)
    coded = list(csv.DictReader(saved("coded.csv").read_text("utf-8-sig").splitlines()))
    assert [row["ticket"] for row in coded] == [m["ticket"] for m in messages() if m["rating"] == 1]
    assert {row["theme_name"] for row in coded} == {themes["law"]["name"]}
    rows = openpyxl.load_workbook(saved("counts.xlsx")).active.values
    assert {row[0]: row[4] for row in rows}[themes["law"]["id"]] == len(coded)
    assert themes["music"]["name"] in saved("codebook.csv").read_text()

    pictures = {"overview": "largest-themes", "compare": "themes-by-rating"}
    for view, name in (pictures | {"map": "map-of-the-documents"}).items():
        page.visit(f"view={view}")
        page.find(VIEWS[view])
        page.click("button", "Save as a picture")
        picture = saved(f"{name}.png").read_bytes()
        assert picture.startswith(b"\x89PNG")
        assert len(picture) > 20_000  # which a blank one is not


def test_two_tabs_edit_at_once_and_neither_is_disturbed(page, server, themes):
    law, space, driver = themes["law"], themes["space"], page.driver
    open_theme(page, space)
    reading, first = keys_listed(page), driver.current_window_handle
    page.value("getSelection().selectAllChildren(document.querySelector('.document .text'))")
    selected = page.value("String(getSelection())")
    driver.switch_to.new_window("tab")
    try:
        page.open(f"{server.url}#theme-{law['id']}")
        page.click("button", "Merge")
        page.click(".picker label", space["name"])
        confirm(page, "will move")
        page.click(".renamable")
        page.find(".title input").send_keys("Half a na")
        second = driver.current_window_handle

        driver.switch_to.window(first)
        page.find(".notice", "was merged")
        assert (keys_listed(page), page.value("String(getSelection())")) == (reading, selected)
        page.click("#undo")
        page.find("#toast", "Undid: Merged")

        driver.switch_to.window(second)
        page.find(".figures", f"{law['count']:.0f} documents")
        page.press("me", Keys.ENTER)
        page.find(".title h2", "Half a name")
    finally:
        driver.switch_to.window(driver.window_handles[-1])
        driver.close()
        driver.switch_to.window(first)
    page.find(".tree", "Half a name")


def test_the_keyboard_reaches_a_theme_and_a_phone_gets_a_sheet(page):
    page.find(".tree [tabindex='0']").send_keys(Keys.DOWN, Keys.ENTER)
    name = page.value("document.activeElement.querySelector('.name').textContent")
    page.find(".title", name)
    assert len(page.each(".tree [tabindex='0']")) == 1

    page.emulate(375, is_dark=True)
    assert page.value("getComputedStyle(document.body).backgroundColor") == "rgb(18, 20, 24)"
    page.click(".tabs button", "Themes")
    page.find("dialog .tree")
    assert page.value("document.activeElement.matches('dialog [aria-selected=true]')")
    assert page.violations() == []
    page.press(Keys.END, Keys.ENTER)
    page.find(".title", "no theme")
    assert page.value("document.activeElement.tagName") == "MAIN"
    for view, sign in VIEWS.items():
        page.visit(f"view={view}")
        page.find(sign)
        assert page.value("document.documentElement.scrollWidth") <= 375


def test_every_view_is_accessible(page, themes):
    for nth, (view, sign) in enumerate(VIEWS.items()):
        page.emulate(is_dark=nth % 2 == 0)
        page.visit(f"view={view}&theme={themes['music']['id']}")
        page.find(sign)
        eventually(lambda: not page.each("[aria-busy=true]"))
        assert (view, page.violations()) == (view, [])
    open_theme(page, themes["music"])
    page.click("button", "Sharpen")
    page.click(".questions button", "Yes")
    page.find(".moves")
    assert page.violations() == []


def test_a_report_is_read_and_searched_with_no_server(blank, server, themes, tmp_path):
    page, law = blank, themes["law"]
    url = TopicStream.load(server.store).report(tmp_path / "r.html", server.source).as_uri()
    page.open(f"{url}#theme-{law['id']}")
    page.find(".title", law["name"])
    eventually(lambda: keys_listed(page)[:3] == keys_of(server, law["id"])[:3])
    assert page.text("#state") == "Report"
    assert not page.each(".renamable, #undo, .document input")
    for words in ("ads", "won\N{RIGHT SINGLE QUOTATION MARK}t play", "the crashes", "verdicts"):
        search(page, words)
        served = server.ask(f"themes/all/documents?q={quote(words)}")["total"]
        assert 0 < served == int(page.text(".total").split()[0])
    page.visit("view=documents&q=verdict+judge+jury&since=2024-03-16&until=2024-03-16")
    page.find(".document", MARKUP)
    assert not page.each("img")
    for view, sign in VIEWS.items():
        page.visit(f"view={view}")
        page.find(sign)


def test_a_live_story_arrives_under_its_name_and_the_badge_is_honest(blank, tmp_path):
    page, steady = blank, texts(["space", "law"], 1_200)
    source = write_jsonl(tmp_path / "feed.jsonl", steady)
    with exploring(source, "--follow", "--flush-after", "0.2", "--batch-size", "100") as live:
        page.open(live.link)
        page.find("#state", "Live")
        page.click("nav a", "Activity")
        write_jsonl(source, texts(["space", "law", "sport"], 300, seed=1), "a")
        alert = page.find(".alert", "expected")
        name, *examples = alert.find_elements("css selector", "h3, blockquote")
        assert set(name.text.lower().replace(",", "").split()) - {"and"} <= set(
            THEMES["sport"].split()
        )
        assert {subject_of({"keywords": [each.text]}) for each in examples} == {"sport"}
        page.click(".alert a")
        assert subject_of({"keywords": [page.find(".document .text").text]}) == "sport"

        page.click(".menu > button", "Edit all")
        page.click(".menu-item", "Ignore words")
        page.find("dialog input").send_keys("referee")
        page.click(".dialog-foot button", "Ignore for good")
        page.find("#toast", "Added 1 stop word")
        assert page.each("#undo", "disabled") == [True]
        page.click(".menu > button", "Edit all")
        page.click(".menu-item", "Erase text")
        page.find("dialog input").send_keys("trophy")
        page.click(".dialog-foot button", "Erase for good")
        page.find("#toast", "Forgot some text")

        live.process.send_signal(signal.SIGINT)
        page.find("#state", "Not connected")


def test_a_page_without_the_api_starts_helpful_and_follows_training(blank, store):
    listener, guard = listen("127.0.0.1", 0), Guard(is_local=True)
    with TopicStream(store) as stream, ReportServer(str(store), listener, guard) as plain:
        threading.Thread(target=plain.serve_forever, daemon=True).start()
        try:
            blank.open(url_of(plain.socket))
            blank.find(".empty", "catvi train")
            stream.consume(texts(["law", "music"], 300))
            blank.find("[data-theme=all]", "300")
            blank.find("#state", "Not training")
            stream.rename(stream.themes()[0]["id"], "Concerts")
            blank.find(".ranking", "Concerts")
        finally:
            plain.shutdown()
