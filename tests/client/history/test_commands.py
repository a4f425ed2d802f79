import json
from pathlib import Path

import openpyxl
import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
LOG, ORDERS = EXAMPLES / "synthetic_log.csv", EXAMPLES / "work_orders.csv"


def request(command, *arguments):
    done = command("read", *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout, parse_float=lambda text: round(float(text), 9))


@pytest.mark.slow
def test_a_log_and_its_saved_estimates_give_one_plan(command, tmp_path):
    book, text, reply, page = (tmp_path / f"fit.{end}" for end in ("xlsx", "csv", "json", "html"))
    assert (
        "so that about 10% of runs overrun"
        in command("fit", LOG, "--output", book, "--report", page).stdout
    )
    reply.write_text(command("fit", LOG, "--output", text, "--json").stdout)
    assert page.read_text().count("<svg") == 3
    direct = request(command, ORDERS, "--history", LOG)
    assert direct["budget"]["total"] == json.loads(reply.read_text())["budget"]["total"] > 0
    for saved in (book, text, reply):
        assert request(command, ORDERS, "--history", saved) == direct

    edited = openpyxl.load_workbook(book)
    [row] = (r for r in edited["Estimates"].rows if (r[0].value, r[1].value) == ("Flange", "DR8"))
    row[3].value, edited["Budget"]["A2"] = 7, 3
    edited.save(book)
    changed = request(command, ORDERS, "--history", book, "--merge-products")
    assert changed["budget"]["total"] == 3
    assert changed["problem"]["orders"][0]["operations"][0]["time"] == 7
    edited["Estimates"].append([cell.value for cell in row])
    edited.save(book)
    assert "has two estimates" in command("batch", ORDERS, "--history", book).stderr


def test_only_blank_times_are_filled_and_in_the_files_unit(command, tmp_path):
    orders = tmp_path / "orders.csv"
    orders.write_text("Order,Item,Qty,Tool,Time (s)\nA,Flange,5,FM50,100\nA,Flange,5,DR8,\n")
    [order] = request(command, orders, "--history", LOG)["problem"]["orders"]
    # The log was made with 1.1 minutes a piece and a setup of 10.
    assert [one["time"] for one in order["operations"]] == [100, pytest.approx(66, rel=0.05)]
    assert order["setup_time"] == pytest.approx(600, rel=0.2)


@pytest.mark.slow
def test_shifts_by_history_as_a_call_and_as_a_job(command, client, tmp_path):
    shop = (ORDERS, "--machines", 2, "--available-time", 450, "--history", LOG, "--time-limit", 1)
    done = command("shifts", *shop, "--output", tmp_path / "plan.csv", "--json")
    runs = json.loads(done.stdout)["plan"]["runs"]
    assert all(run["nominal_time"] < run["worst_case_time"] <= 450 for run in runs)
    assert command("evaluate-shifts", *shop, "--plan", tmp_path / "plan.csv").returncode == 0
    job = client.wait_for_job(command("jobs", "submit", "shifts", *shop).stdout.strip())
    assert job.plan_shifts.plan.runs[0].lots
    job = client.wait_for_job(command("jobs", "submit", "fit", LOG).stdout.strip())
    assert job.fit_history.budget.total > 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--fitted-times",), "need --history"),
        (("--history", LOG, "--deviation-percent", 5), "not both"),
        (("--history", LOG, "--target-risk", "5%"), "--overrun-chance"),
        (("--history", ORDERS), "how long the work really took"),
    ],
)
def test_flags_that_clash_are_refused(command, flags, words):
    done = command("batch", ORDERS, *flags)
    assert done.returncode == 2 and words in done.stderr
