"""review.tsv, however it was typed."""

import openpyxl
import pandas as pd
import pytest

from seegmap import SeegmapError
from seegmap.io.events.review_table import read_review

HEADINGS = ["recording", "onset", "baseline_start", "baseline_stop", "bad", "use"]
EXPECTED = [("a.edf", 61.5, (-40, -10.5), ("A'1", "B2-B3"), True), ("b", None, None, (), False)]


def read(given):
    return [(r.recording, r.onset, r.baseline, r.bad, r.use) for r in read_review(given).rows]


@pytest.mark.parametrize(
    "text",
    [
        "\t".join(HEADINGS) + "\na.edf\t61.5\t-40\t-10.5\tA'1,B2-B3\t1\nb\tn/a\tn/a\tn/a\tn/a\t0\n",
        "\ufeffRecording;Onset (s);Baseline start;BASELINE_STOP;Bad;Use\r\n"
        "a.edf;61,5;-40;-10,5;A'1, B2-B3;VRAI\r\n;;;;;\r\nb;;;;;FAUX\r\n",
        "use,bad,recording,onset,baseline_start,baseline_stop,notes\n"
        ',"A\'1, B2-B3",a.edf,61.5 s,-40,-10.5,late\nNo,,b\n',
    ],
)
def test_text_from_any_spreadsheet_reads_the_same(text, tmp_path):
    (tmp_path / "review.csv").write_bytes(text.encode())
    assert read(tmp_path / "review.csv") == EXPECTED


def test_a_workbook_and_a_data_frame_read_the_same(tmp_path):
    lines = [["a.edf", 61.5, -40, -10.5, "A'1,B2-B3", True], ["b", None, None, None, None, False]]
    book = openpyxl.Workbook()
    for line in [HEADINGS, *lines]:
        book.active.append(line)
    book.save(tmp_path / "review.xlsx")
    assert read(tmp_path / "review.xlsx") == EXPECTED
    lines[0][4], lines[1][4] = ["A'1", "B2-B3"], []
    assert read(pd.DataFrame(lines, columns=HEADINGS)) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("recording,onest\na,1", 'Did you mean "onset"'),
        ("recording,onset,Onset\na,1,2", "twice"),
        ("recording,onset\na,1:10", 'line 2: onset is "1:10"'),
        ("recording,baseline_start\na,-30", "both baseline_start and baseline_stop"),
        ("recording,baseline_start,baseline_stop\na,60,20", "start must come first"),
        ("recording,bad\na,A1,A2", '"A2" stands under no heading'),
        ("recording,use\na,maybe", "yes or no"),
        ("recording,onset\n,3", "names no recording"),
        ("name,onset\na,3", 'column "recording"'),
    ],
)
def test_what_could_lose_a_correction_is_refused(text, message, tmp_path):
    (tmp_path / "review.csv").write_text(text)
    with pytest.raises(SeegmapError, match=message):
        read_review(tmp_path / "review.csv")


def test_an_unknown_column_is_warned_of():
    (warning,) = read_review({"recording": ["a"], "exclude": [1]}).notes.warnings
    assert "column 2 is not understood" in warning
