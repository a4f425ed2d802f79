import json

from tests.cases import FOLDER
from tests.servers import run

SMALL = FOLDER / "line_small_a.json"


def test_bounds_with_its_own_server_speaks_plainly():
    done = run("bounds", SMALL, "--gamma", 1)
    assert done.returncode == 0
    assert "succeeded" in done.stderr
    for words in (
        "Only some patterns",
        "at a cost of 11. Proven.",
        "costing 13",
        "promise nothing",
    ):
        assert words in done.stdout


def test_a_target_out_of_reach_is_status_three(command):
    done = command("bounds", SMALL, "--target-throughput", 1, "--json")
    assert done.returncode == 3
    assert json.loads(done.stdout)["reach"] == "REACH_NONE"


def test_one_file_serves_every_command(command):
    def reply(*arguments):
        return json.loads(command(*arguments, SMALL, "--json").stdout)

    steps = reply("sweep-bounds", "--machine", "M2", "--gammas", "1..2")["steps"]
    assert [step["bounds"]["upper"]["cost"] for step in steps] == [11, 13]
    assert reply("evaluate-line", "--buffers", "5,5")["worst_case"]["makespan"] == 89
    assert reply("allocate", "--max-cost", 5, "--method", "milp")["allocation"]["buffers"] == [1, 1]


def test_the_life_of_a_job(command):
    assert (
        command("jobs", "submit", "find-buffer-bounds", SMALL, "--job-id", "[b]ours").stdout
        == "[b]ours\n"
    )
    assert "costing 13" in command("jobs", "watch", "[b]ours").stdout
    assert "[b]ours" in command("jobs").stdout
    assert "[b]ours" not in command("jobs", "list", "--state", "failed").stdout
    assert "succeeded" in command("jobs", "cancel", "[b]ours").stdout
    assert command("jobs", "delete", "[b]ours").returncode == 0
    gone = command("jobs", "show", "[b]ours")
    assert (gone.returncode, len(gone.stderr.splitlines())) == (1, 1)
