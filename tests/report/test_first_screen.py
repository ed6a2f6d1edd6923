"""What a reader sees first, on a laptop and in the terminal."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import seegmap
from seegmap.codes import Code
from seegmap.notes import Coded
from seegmap.report.page.plain_warnings import first_warnings, in_plain_words
from seegmap.report.patient.findings import agreement
from seegmap.report.patient.ranks import Channel, Ranking
from tests.browser import LAPTOP, opened
from tests.support import summary

FOCUS = "The seizure starts in the left hippocampus, on LB"


@pytest.fixture(scope="module", params=["map", "patient"])
def page(request, browser, clean, tmp_path_factory):
    """A page with warnings of the space, the mains, the baseline and the latencies."""
    out = tmp_path_factory.mktemp("first") / request.param
    options = {"baseline": (-20, -1), "line_freq": 60, "latencies": (0, 40, 10)}
    if request.param == "map":
        seegmap.save_result(seegmap.map_seizures(clean.edf, clean.electrodes, **options), out)
    else:
        seegmap.analyse_patient(clean.edf, clean.electrodes, out=out, **options)
    for tab in opened(browser, out):
        tab.wait_for_selector("#spectrum[data-drawn]")
        yield SimpleNamespace(tab=tab, out=out)


def test_the_first_screen_has_the_sentence_the_pictures_and_the_channels(page):
    tab = page.tab
    assert tab.inner_text("#sentence").startswith(FOCUS) and tab.inner_text("#sentence").count(".") == 1
    assert tab.evaluate("parseFloat(getComputedStyle(document.getElementById('sentence')).fontSize)") >= 22
    parts = ("#sentence", "#viewer .stage", "#trace-canvas", "#leading tbody tr", "#spectrum canvas")
    sentence, brain, traces, channel, chart = boxes = [
        tab.locator(each).first.bounding_box() for each in parts
    ]
    for box in boxes:
        assert box["y"] + box["height"] <= LAPTOP["height"] and box["x"] + box["width"] <= LAPTOP["width"]
    assert sentence["y"] < brain["y"] and brain["x"] + brain["width"] <= traces["x"]
    assert abs(brain["y"] - traces["y"]) < 30 and min(brain["height"], traces["height"]) > 230
    assert f"on {tab.inner_text('#leading tbody td')}" in tab.inner_text("#sentence")


def test_the_warnings_are_plain_and_the_whole_of_them_folds_away(page):
    shown = page.tab.locator("#warnings > ul > li").all_inner_texts()
    assert 1 <= len(shown) <= 3 and not re.search("--|`", " ".join(shown))
    assert "no space is given" in shown[0]
    assert page.tab.is_hidden("#serious")
    folded = page.tab.locator("#all-warnings li").all_text_contents()
    assert set(folded) >= set(summary(page.out)["warnings"])


def test_a_click_on_a_channel_changes_the_first_screen(page):
    tab = page.tab
    row = tab.locator("#leading tbody tr").nth(2)
    name = row.locator("td").first.inner_text()
    row.click()
    tab.wait_for_function(
        "name => document.getElementById('spectrum').innerText.includes(name + ' against')", arg=name
    )
    assert name in tab.inner_text("#viewer") and tab.evaluate("scrollY") == 0


def test_the_tabs_open_one_at_a_time_and_all_print(page):
    tab = page.tab
    assert tab.is_hidden("#tab-methods")
    tab.click("nav >> text=Methods")
    tab.wait_for_selector("#tab-methods")
    assert "David O et al." in tab.inner_text("#tab-methods") and tab.is_hidden("#sentence")
    tab.evaluate("document.getElementById('tab-methods').scrollIntoView()")  # as on opening its address
    assert tab.evaluate("scrollY") == 0
    tab.emulate_media(media="print")
    assert all(each.is_visible() for each in tab.locator(".tab:not(#correct)").all())
    tab.emulate_media(media="screen")
    tab.click("nav >> text=Overview")


@pytest.mark.parametrize("command", ["map", "patient"])
def test_the_terminal_is_as_plain_and_as_short(cli, clean, tmp_path, command):
    printed = cli(command, clean.edf, "--electrodes", clean.electrodes, "--no-report", "--out", tmp_path)
    answer = printed.out.partition("Results:")[0]
    assert answer.startswith(FOCUS) and len(answer.split()) < 60 and not re.search("--|`|in part", answer)
    assert answer.splitlines()[0] == summary(tmp_path)["brief"]["sentence"]
    assert "`" not in printed.err


def test_a_warning_that_repeats_hides_no_other():
    drifts = [Coded(f"{name}: it drifts. See --baseline.", Code.BASELINE) for name in "abc"]
    others = [Coded("A1 is flat.", Code.CHANNEL), Coded("The space is assumed.", Code.SPACE)]
    shown, n_more = first_warnings([], [*drifts, *others])
    assert (shown, n_more) == (["The space is assumed.", "a: it drifts.", "A1 is flat."], 2)


@given(
    st.lists(
        st.sampled_from(["a.edf:", "It", "is", "--band", "(--anat)", "`rise`", "low.", "so;"]), min_size=1
    )
)
def test_no_flag_or_backtick_is_left_in_plain_words(words):
    assert not re.search("--|`", in_plain_words(" ".join(words)))


@pytest.mark.parametrize(
    ("others", "verdict"),
    [
        (
            ["4", "3", "2", "1"],
            "The methods agree.",
        ),  # the same contacts, as single ones and in another order
        (["3-4"], "The methods agree."),
        (["7-8", "5-6", "4-5"], "The methods agree in part"),
        (["7-8"], "The methods disagree"),
    ],
)
def test_methods_that_name_the_same_contacts_agree(others, verdict):
    def ranking(title, names):
        channels = [Channel(name, frozenset(name.split("-")), "", np.zeros(3), 1, True) for name in names]
        return Ranking(title, None, channels)

    rankings = [ranking("Map", ["1-2", "2-3", "3-4"]), ranking("Spikes", others)]
    assert agreement("The methods", rankings).startswith(verdict)
