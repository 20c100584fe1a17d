import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import pandas as pd
import pytest

import gompertz_bayes as gb
from gompertz_bayes.findings.analysis import Analysis, Answers
from gompertz_bayes.findings.words import for_readers
from gompertz_bayes.report import page, write_report
from gompertz_bayes.report.methods import methods
from tests.models import life_table
from tests.support import EXAMPLES, example, stress_strength


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)

    def pictures(self):
        return [ElementTree.fromstring(base64.b64decode(s.partition(",")[2])) for s in self.links]


def analysis(post, prob=0.95, checked=None, notes=()):
    return Analysis(post, Answers.usual(post), prob, checked, notes)


@pytest.fixture(scope="module")
def steel(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "steel.html"
    write_report(gb.fit(stress_strength("steel")), path)
    return Page(path.read_text("utf-8"))


def test_the_report_has_every_section_and_the_reference_numbers(steel):
    sections = ["Results", "Data", "Plots", "Check of fit", "Does the law matter?", "Parameters"]
    assert [text for text in steel.texts if text in sections] == sections
    assert {"0.446", "0.299 to 0.603", "0.296 to 0.601", "KLF", "Methods"} <= set(steel.texts)


def test_the_report_needs_no_other_file(steel):
    assert len(steel.pictures()) == 7
    assert all(link.startswith("data:image/svg+xml") for link in steel.links)
    assert not steel.tags & {"script", "link"}


def test_a_poor_fit_is_told_before_the_numbers(steel):
    assert steel.text.index("contradict the Gompertz law") < steel.text.index("Results")
    assert "does not reject" not in steel.text
    assert "Weibull" in steel.texts


def test_labels_stay_text_in_the_page_and_its_plots():
    labels = ["<b>", "$x$", "=1+1", "_a", "强度", '"><i>', "bell\a"]
    post = gb.fit(gb.Lifetimes(dict.fromkeys(labels, gb.datasets.rats()), shape=0.02))
    before = dict(matplotlib.rcParams)
    shown = Page(page(analysis(post, 0.9, [], ["<em>"]), title="<u>Title", source="<s>.csv"))
    typed = {*labels[:-1], r"bell\x07"}
    assert not shown.tags & {"b", "i", "u", "s", "em"}
    assert typed | {"<u>Title", "<s>.csv", "<em>", "90% HPD"} <= set(shown.texts)
    assert typed <= {(each.text or "").strip() for each in shown.pictures()[1].iter()}
    assert "does not reject" in shown.text
    assert dict(matplotlib.rcParams) == before


def test_a_fit_that_could_not_be_tested_is_not_called_good(tmp_path):
    model = gb.Lifetimes(gb.Sample([5.0], [0], counts=[9]), 0.1, gb.Gamma(1, 10))
    write_report(gb.fit(model), tmp_path / "report.html")
    text = Page((tmp_path / "report.html").read_text("utf-8")).text
    assert "not tested" in text
    assert "does not reject" not in text


def test_a_page_about_many_groups_says_what_it_leaves_out():
    model = gb.Lifetimes({group: gb.datasets.rats() for group in range(210)}, shape=0.02)
    text = Page(page(analysis(gb.fit(model, "monte_carlo", draws=25, random_seed=1)))).text
    assert "The first 200 of 210 groups." in text
    assert "The first 200 of 211 variables." in text
    assert "not tested" in text


@pytest.mark.parametrize(
    ("model", "method", "phrases"),
    [
        (stress_strength("steel-type2"), "exact", ["matching", "for censoring,", "no sampling"]),
        (stress_strength("steel", common_shape=False), "exact", ["R come from independent draws"]),
        (stress_strength("steel", shape="mle"), "monte_carlo", ["fixed at", "4 chains of 1,000"]),
        (
            gb.Lifetimes(
                example("channing"), 0.008, {"Male": gb.Gamma(1, 2), "Female": gb.Jeffreys()}
            ),
            "exact",
            ["known (0.008)", 'α = 1 and β = 2 (mean α/β) for "Male"', "censoring and late entry"],
        ),
    ],
)
def test_the_methods_paragraph_says_what_was_done(model, method, phrases):
    text = " ".join(methods(analysis(gb.fit(model, method, random_seed=1))))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_bad_arguments_leave_no_file(tmp_path):
    post = gb.fit(gb.Lifetimes(gb.datasets.rats()))
    with pytest.raises(gb.GompertzError, match=r"gb\.fit"):
        write_report(post.model, tmp_path / "report.html")
    with pytest.raises(gb.GompertzError, match="no folder"):
        write_report(post, tmp_path / "missing" / "report.html")
    assert list(tmp_path.iterdir()) == []


def read(model, method=None):
    return Page(page(analysis(gb.fit(model, method, random_seed=1))))


def test_the_report_is_dated_and_has_no_code_nor_a_b10_life_of_a_stress(steel):
    assert re.search(r"\b20\d\d-\d\d-\d\d\b", steel.text)
    assert "Its 95% lower bound is 0.321." in steel.text
    assert "B10" not in steel.text
    assert re.findall(r"gb\.|--\w+|quantile\(|\w\[|mcse", steel.text) == []


def test_a_trial_leads_with_its_hazard_ratio():
    shown = read(gb.Lifetimes(gb.read_samples(EXAMPLES / "colon.csv", group="arm")))
    assert "The hazard ratio, treated against control, is  0.686" in shown.text
    assert "Hazard ratio, treated against control" in shown.texts


def test_a_strength_is_no_life():
    data = gb.read_samples(pd.DataFrame({"Strength (MPa)": gb.datasets.rats().times}))
    shown = read(gb.Lifetimes(data))
    assert re.search(r"The median is  [\d.]+ MPa", shown.text)
    assert "Median (MPa)" in shown.texts


def test_a_life_table_leads_with_a_life_that_it_watched_and_has_no_empty_column():
    shown = read(gb.Lifetimes(life_table()), "laplace")
    assert "The median further life from 30 is  47.5" in shown.text
    assert not {"units", "censored"} & set(shown.texts)


def test_data_that_end_early_lead_with_survival():
    shown = read(gb.Lifetimes(gb.datasets.rats().censor(time=70)))
    assert "The share surviving to 70 is  0.677" in shown.text


def test_hints_are_left_out_and_warnings_and_labels_are_not():
    notes = [
        'Group "--a. gb.b" fits badly (p = 0.03). gb.goodness_of_fit compares it. Use --law.',
        "For R, name the strength group with --strength.",
        "No sd is given for rate[a]: too few. Use an interval. Try another prior_scale.",
    ]
    assert for_readers(notes, {"rate[a]": "Rate, a"}) == [
        'Group "--a. gb.b" fits badly (p = 0.03).',
        "No sd is given for “Rate, a”: too few. Use an interval.",
    ]
