"""Each reading of a table is tested against its numbers, and a second reading is named."""

import io
import itertools
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import sstiep
from sstiep import InputError, InputWarning

P = np.array([[0.5, 0.3, 0.2], [0.1, 0.6, 0.3], [0.3, 0.3, 0.4]])
REPAIR = "0,1,0.1\n1,0,2\n1,2,0.05\n"  # As a list of rates, it takes 430 from state 0 to state 2.
PERCENT = ",A,B,D\nA,91.5,8,0.5\nB,6,84,10\nD,0,0,100\n"
PERCENT_MEAN = np.linalg.solve([[0.085, -0.08], [-0.06, 0.16]], [1, 1])[0]
FUNNEL = ",Ads,Mail,Sale\nStart,0.6,0.4,0\nAds,0,0.5,0.5\nMail,0,0,1\n"
STEPS = "from,1,2,3\n0,1,0,0\n1,0.5,0.5,0\n2,0,0.5,0.5\n"  # a crosstab; 0 is never entered
BUCKETS = "le,count\n1,40\n2,64\n4,87\n+Inf,100\n"
BANDS = "from,to,count\n1,3,52\n4,7,30\n8,14,14\n15,40,4\n"
STATA = "Days |  Freq.  Percent\n-----+------\n   1 |    16    80.00\n   6 |     4    20.00\n"
TABLES = [f"i,j,q\n{REPAIR}", PERCENT, FUNNEL, STEPS, BUCKETS, BANDS, STATA]


def steps_to(matrix, start, target):
    rest = [k for k in range(len(matrix)) if k != target]
    times = np.linalg.solve(np.eye(len(rest)) - matrix[np.ix_(rest, rest)], np.ones(len(rest)))
    return times[rest.index(start)]


@pytest.fixture
def passage(run):
    """The mean, or None if the file is refused; and the errors or warnings."""

    def call(content, start, target, *flags):
        arguments = "passage", "-", "--json", "--target", target, *flags
        code, output, errors = run(
            *arguments, *(["--start", start] if start else []), stdin=content
        )
        assert code in (0, 2), errors
        return None if code else pytest.approx(json.loads(output)["mean"]), errors

    return call


@pytest.mark.parametrize(
    "header", ["state_from,state_to,rate", "From state,To state,q", "fromNode,toNode,w"]
)
def test_headings_that_only_contain_from_and_to(passage, header):
    assert passage(f"{header}\n{REPAIR}", "0", "2", "--continuous") == (430, "")


def test_to_may_stand_before_from(passage):
    text = "to_state,from_state,q\n1,0,0.1\n0,1,2\n2,1,0.05\n"
    assert passage(text, "0", "2", "--continuous") == (430, "")


def test_three_transitions_could_be_a_matrix(passage):
    text, flags = f"i,j,q\n{REPAIR}", ("0", "2", "--continuous")
    mean, errors = passage(text, *flags)
    assert mean is None
    assert all(x in errors for x in ("3 x 3", "3 transitions", "--layout matrix", "--layout tra"))
    assert passage(text, *flags, "--layout", "transitions") == (430, "")
    assert passage(text, *flags, "--layout", "matrix")[0] == 4 / 2.3
    with pytest.raises(InputError, match=r"3 x 3 matrix, or a list.*name the first two columns"):
        sstiep.first_passage(0, pd.read_csv(io.StringIO(text)), 2, continuous=True)


@pytest.mark.parametrize(("header", "ends"), [("i,j,q\n", ("i", "q")), ("", ("0", "2"))])
def test_the_matrix_stands_with_a_warning_where_it_may_be_right(passage, header, ends):
    mean, errors = passage(header + REPAIR, *ends, "--continuous")
    assert (mean, "--layout transitions" in errors) == (4 / 2.3, True)


@pytest.mark.parametrize("header", ["i,j,q\n", ""])
@pytest.mark.parametrize(
    ("body", "start", "target"),
    [
        ("0,1,0.5\n0,2,0.5\n1,1,0.75\n1,2,0.25\n", "0", "2"),
        ("a,b,0.5\na,c,0.5\nb,b,0.75\nb,c,0.25\n", "a", "c"),
    ],
)
def test_a_list_is_known_by_its_numbers(passage, header, body, start, target):
    mean, errors = passage(header + body, start, target)
    assert (mean, "read as a list of transitions" in errors) == (3, True)


def test_probabilities_that_are_no_matrix_are_a_list(passage):
    assert passage("i,j,q\n0,1,1\n1,1,0.75\n1,2,0.25\n", "0", "2")[0] == 5


@pytest.mark.parametrize("names", [["source", "middle", "target"], ["From new", "to repair", "x"]])
@pytest.mark.parametrize("index", [True, False])
def test_states_may_be_called_like_the_columns_of_a_list(passage, names, index):
    text = pd.DataFrame(P, names, names).to_csv(index=index)
    assert passage(text, names[0], names[2]) == (steps_to(P, 0, 2), "")


@pytest.mark.parametrize(("rows", "columns"), [(None, [1, 2, 3]), ([1, 2, 3], None)])
def test_names_that_count_from_1_beat_the_numbers_of_pandas(passage, rows, columns):
    frame = pd.DataFrame(P, rows, columns)
    mean, errors = passage(frame.to_csv(), "1", "2")
    assert (mean, "--layout crosstab" in errors) == (steps_to(P, 0, 1), True)
    assert passage(frame.to_csv(), "1", "2", "--layout", "matrix") == (steps_to(P, 0, 1), "")


def test_a_crosstab_of_numbered_states(passage):
    mean, errors = passage(STEPS, "0", "3")
    assert (mean, "--layout matrix" in errors) == (5, True)
    assert passage(STEPS, "1", "3", "--layout", "crosstab") == (4, "")


def test_a_state_that_is_never_entered_needs_complete_rows():
    steps = pd.DataFrame(
        [pair for x in ["nab$", "nb$", "naab$", "nba$"] for pair in itertools.pairwise(x)]
    )
    shares = pd.crosstab(steps[0], steps[1], normalize="index")
    assert sstiep.first_passage("n", shares, "$").mean() == pytest.approx(3)
    assert sstiep.first_passage("n", shares.T, "$", by_columns=True).mean() == pytest.approx(3)
    with pytest.raises(InputError, match="'a' and 'n' cannot be paired"):
        sstiep.first_passage("n", shares.drop(columns="a"), "$")


def test_a_row_called_start(passage):
    assert passage(FUNNEL, "Start", "Sale") == (2.3, "")
    mean, errors = passage(FUNNEL, None, "Sale")
    assert (mean, "name it as --start" in errors) == (1.3, True)


def test_names_that_r_has_made_alike(passage):
    text = pd.DataFrame(P, ["AA+", "AA", "AA-"], ["AA.", "AA", "AA..1"]).to_csv()
    assert passage(text, "AA-", "AA") == (steps_to(P, 2, 1), "")


def test_percent(passage):
    mean, errors = passage(PERCENT, "A", "D")
    assert (mean, "read as percentages" in errors) == (PERCENT_MEAN, True)
    frame = pd.read_csv(io.StringIO(PERCENT), index_col=0)
    assert passage(frame.T.to_csv(), "A", "D", "--by-columns")[0] == PERCENT_MEAN
    assert "in percent the other way round" in passage(frame.T.to_csv(), "A", "D")[1]
    assert "divide it by 100" in passage(frame.iloc[:2, :2].to_csv(), "A", "B")[1]
    with pytest.warns(InputWarning, match="percentages"):
        result = sstiep.reduce([100, 0, 0], frame.to_numpy())
    assert (result.check(), result.distribution.mean()) == (True, pytest.approx(PERCENT_MEAN))


def test_counts_are_refused_with_their_remedy():
    with pytest.raises(InputError, match="if it holds counts"):
        sstiep.reduce(0, [[7, 3], [0, 5]])


@pytest.mark.parametrize(
    ("moves", "mean", "words"),
    [
        ("p\n0,1,1/3\n0,2,1/3\n0,2,1/3\n1,2,1", 4 / 3, ""),
        ("rate\n0,1,2\n1,2,0.5\n1,2,0.5", 1.5, "line 4: this transition is listed twice"),
        ("p\n0,1,0.5\n0,2,0.5\n0,2,0.5\n1,2,1", None, "line 4: this transition is listed twice"),
    ],
)
def test_a_transition_that_is_listed_twice(passage, moves, mean, words):
    found, errors = passage(f"from,to,{moves}\n", "0", "2")
    assert (found, words in errors, bool(errors)) == (mean, True, bool(words))


WALK = 0.5 * np.eye(5, k=1) + 0.5 * np.eye(5)
WALK_FRAME = pd.DataFrame(WALK, list("abcde"), list("abcde"))
MASK = np.array([True, False, True, False, False])


@pytest.mark.parametrize(
    "start",
    [
        {"a", "c"},
        ["a", "c"],
        [0, 2],
        MASK,
        MASK.astype(int),
        np.where(MASK),
        {"a": True, "c": True},
    ],
)
def test_a_set_of_states_is_a_start(start):
    with pytest.warns(InputWarning, match="2 states, which were taken to be equally likely"):
        assert sstiep.first_passage(start, WALK_FRAME, "e").mean() == pytest.approx(6)


def test_a_set_of_states_on_the_command_line(passage):
    assert passage(WALK_FRAME.to_csv(), "a,c", "e")[0] == 6
    assert passage(pd.DataFrame(WALK).to_csv(), "0,2", "4")[0] == 6
    assert passage(WALK_FRAME.to_csv(), "1,0,1,0,0", "e")[0] == 6


def test_a_short_vector_is_no_set():
    with pytest.raises(InputError, match="shape"):
        sstiep.first_passage([1, 0], WALK, 4)


def likeliest_mean(intervals, survival):
    """The mean of the likeliest one-state law for (lower, upper, weight), by direct search."""

    def loss(mean):
        return -sum(n * math.log(survival(a, mean) - survival(b, mean)) for a, b, n in intervals)

    return optimize.minimize_scalar(loss, bounds=(1.01, 20), options={"xatol": 1e-9}).x


def exponential(time, mean):
    return math.exp(-time / mean)


@pytest.fixture
def fitted(run):
    """The mean of the one state, or None if the file is refused; and the errors or warnings."""

    def call(content, *flags):
        code, output, errors = run("fit", "-", "--order", "1", "--json", *flags, stdin=content)
        assert code in (0, 2), errors
        return None if code else pytest.approx(1 / json.loads(output)["b"][0], 1e-5), errors

    return call


BUCKET_MEAN = likeliest_mean([(0, 1, 40), (1, 2, 24), (2, 4, 23), (4, math.inf, 13)], exponential)


@pytest.mark.parametrize(
    "text",
    [
        BUCKETS,
        BUCKETS.replace("le,", "time,"),
        "latency,percent\n1,40\n2,64\n4,87\n",
        "percentile,value\n40,1\n64,2\n87,4\n",
        "time,cdf\n4,0.87\n2,0.64\n1,0.4\n",
        "lower,upper,cum_count\n0,1,400\n1,2,640\n2,4,870\n4,inf,1000\n",
    ],
)
def test_running_totals(fitted, text):
    mean, errors = fitted(text, "--continuous")
    assert (mean, "read as cumulative" in errors) == (BUCKET_MEAN, True)


def test_counts_that_only_rise_may_be_either(fitted):
    text = "time,count\n1.5,40\n2,64\n4,87\n"
    mean, errors = fitted(text)
    assert (mean, "--layout cumulative or --layout counts" in errors) == (536 / 191, True)
    assert "rises" not in fitted(text, "--layout", "counts")[1]
    expected = likeliest_mean([(0, 1.5, 40), (1.5, 2, 24), (2, 4, 23)], exponential)
    assert fitted(text, "--layout", "cumulative")[0] == expected
    with pytest.warns(InputWarning) as caught:
        sstiep.fit(pd.read_csv(io.StringIO(text)), continuous=True, order=1)
    assert 'layout="cumulative"' in str(caught[0].message)


@pytest.mark.parametrize(
    "beside", ["cdf\n1,0.25\n2.5,0.5\n3,0.75\n5.5,1", "cum\n1,1\n2.5,3.5\n3,6.5\n5.5,12"]
)
def test_ranks_and_running_sums_of_the_samples_are_no_weights(fitted, beside):
    assert fitted(f"time,{beside}\n")[0] == 3


def test_bands_include_both_ends(fitted):
    def geometric(step, mean):
        return (1 - 1 / mean) ** step

    bands = [(1, 3, 52), (4, 7, 30), (8, 14, 14), (15, 40, 4)]
    mean, errors = fitted(BANDS, "--discrete")
    assert mean == likeliest_mean([(a - 1, b, n) for a, b, n in bands], geometric)
    assert "--layout intervals" in errors
    assert fitted(BANDS, "--discrete", "--layout", "intervals")[0] == likeliest_mean(
        bands, geometric
    )


def test_intervals_that_miss_the_samples(fitted):
    text = "L,U,T\n20,26,5\n31,37,9\n12,18,7\n"
    mean, errors = fitted(text)
    assert (mean, "between 'L' and 'U'" in errors) == (None, True)
    expected = likeliest_mean([(15, 21, 1), (22, 28, 1), (5, 11, 1)], exponential)
    assert fitted(text, "--column", "L", "--upper", "U", "--entry", "T")[0] == expected


def test_a_bar_may_only_rule_a_table(fitted):
    assert fitted(STATA, "--discrete")[0] == 2


@pytest.mark.parametrize("order", [1, 3])
def test_a_sample_may_equal_its_entry(order):
    times = 0.2 + np.random.default_rng(0).gamma(2, 0.5, 200)
    result = sstiep.fit(times, entry=times.min(), continuous=True, order=order)
    law = result.distribution
    assert result.check()
    assert result.log_likelihood == pytest.approx(
        (law.logpdf(times) - law.logsf(times.min())).sum()
    )
    assert order > 1 or law.mean() == pytest.approx(times.mean() - times.min())


def test_a_count_of_steps_that_equals_its_entry_makes_all_entries_inclusive():
    with pytest.warns(InputWarning, match="first step"):
        result = sstiep.fit([3, 4, 8], entry=3, continuous=False, order=1)
    assert (result.check(), result.distribution.mean()) == (True, pytest.approx(3))
    with pytest.warns(InputWarning, match="no delay"):
        result = sstiep.fit([0, 1.5, 2.5, 0], entry=0, continuous=True, order=1)
    assert (result.check(), result.d) == (True, pytest.approx(0.5))


@pytest.mark.parametrize(
    ("text", "key", "values"),
    [
        ("0.25,0,0.75\n", "numerator", [0, 0.25, 0, 0.75]),
        ("k,p\n1,25\n3,75\n", "numerator", [0, 0.25, 0, 0.75]),
        ("t,probability\n0.5,0.25\n3,0.9\n", "cdf", [0, 0.25, 0.9]),
        ("t,survival\n0.5,75\n3,10\n", "cdf", [0, 0.25, 0.9]),
    ],
)
def test_a_law_is_read_by_its_numbers(run, text, key, values):
    output = run("approximate", "-", "--order", "1", "--json", stdin=text)[1]
    assert json.loads(output)["problem"][key] == pytest.approx(values)


@pytest.mark.parametrize(
    ("arguments", "text", "words"),
    [
        (["reduce", "--start", "A"], PERCENT, "3 x 3 matrix of probabilities, whose rows are"),
        (["reduce", "--start", "0"], f"from,to,rate\n{REPAIR}", "list of the rates of transitions"),
        (["passage", "--target", "1", "--start", "0"], "dtmc\n0 1 1\n1 1 1", "model of 2 states"),
        (
            ["solve"],
            "Pole,Weight\n0.5,0.5\n0.2,0.5\n",
            "poles and weights in discrete time, from 'Pole' and 'Weight'",
        ),
        (["bounds"], '{"lam": [0.5, 0.2], "beta": [0.5, 0.5]}', "from 'lam' and 'beta'"),
        (["solve"], '{"num": [1], "den": [1, -2]}', "a system in discrete time, from 'num' and"),
        (
            ["approximate", "--order", "1"],
            "day,pmf\n1,0.5\n2,0.5\n",
            "from 'pmf' at the times 'day'",
        ),
        (["fit", "--order", "1"], BUCKETS, "'count' as how many lifetimes had ended by then"),
    ],
)
def test_every_report_says_how_its_input_was_understood(run, arguments, text, words):
    output = run(arguments[0], "-", *arguments[1:], stdin=text)[1]
    assert words in output[output.index("\nRead ") :]


@pytest.mark.parametrize("heading", ["MTTF", "mean_time", "count"])
def test_rates_under_a_heading_about_something_else(passage, heading):
    errors = passage(f"from,to,{heading},unit\na,b,10,h\nb,c,5,h\n", "a", "c", "--continuous")[1]
    assert f"{heading!r} was read as rates" in errors
    assert "without 'unit'" in errors


@pytest.mark.parametrize(
    ("text", "start", "target", "mean"),
    [
        ("dst,src,rate\nb,a,2\nc,b,4\n", "a", "c", 0.75),
        ("from,to,rate\n0.5,1.5,2\n1.5,2.5,4\n", "0.5", "2.5", 0.75),
        ("from,to,rate\n1,2.0,2\n2,3.0,4\n", "1", "3.0", 0.75),
        ("x,y,value\na,a,0.5\na,b,0.5\nb,a,0\nb,b,1\n", "a", "b", 2),
        ("from,2,3\n1,0.5,0.5\n2,0.5,0.5\n", "1", "3", 2),
        (
            pd.DataFrame([[0.5, 0.5], [0, 1]], columns=["a", "b"]).to_json(orient="records"),
            "a",
            "b",
            2,
        ),
    ],
)
def test_further_lists_and_crosstabs(passage, text, start, target, mean):
    assert passage(text, start, target)[0] == mean


def test_rows_that_are_called_to():
    with pytest.warns(InputWarning, match="rows are the states moved to; pass by_columns=True"):
        sstiep.DiscretePhaseType(0, pd.DataFrame(P / 2).rename_axis(index="to", columns="from"))


def test_shares_that_restate_the_counts_are_no_samples(fitted):
    text = ",Frequency,Percent,Valid Percent,Cumulative Percent\n1,5,50,50,50\n2,3,30,30,80\n"
    assert fitted(text + "6,2,20,20,100\n", "--continuous")[0] == 2.3
    assert "--weights" in fitted(text + "3,2,20,20,100\n", "--continuous")[1]


def test_running_totals_in_any_order_and_with_ties(fitted):
    tied = "percentile,latency\n20,1\n40,1\n64,2\n87,4\n"
    for text in tied, "le,count\n+Inf,100\n1,40\n2,64\n4,87\n":
        assert fitted(text, "--continuous")[0] == BUCKET_MEAN
    assert fitted("time,cdf\n1,0.5\n1,0.5\n2.5,0.75\n7.5,1\n")[0] == 3


def test_percentages_are_no_times(fitted):
    mean, errors = fitted("Latency Distribution\n30% 1.00ms\n50% 2.00ms\n75% 4.00ms\n")
    assert (mean, "percentages, which are no times" in errors) == (None, True)


@pytest.mark.parametrize(
    "text", ["time,lx\n0,100\n1,70\n2,50\n", "time,deaths,censored\n1,5,0\n2,3,1\n4,4,1\n"]
)
def test_a_life_table_is_named(fitted, text):
    assert "of a life table" in fitted(text, "--censored", "censored")[1] + fitted(text)[1]
