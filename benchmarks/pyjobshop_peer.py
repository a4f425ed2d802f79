"""A request for a schedule, solved by PyJobShop on CP-SAT. It prints the tasks.

CP-SAT gets eight workers, since with fewer it leaves out its best searches.

It takes shops with no calendars, tools, lots or budget. With `always` each task pays its setup,
which gives CP-SAT a far smaller model than `by-family`.

    python pyjobshop_peer.py REQUEST.json SECONDS always|by-family
"""

import itertools
import json
import sys
from datetime import datetime
from pathlib import Path

from pyjobshop import Model


def solve(request: dict, seconds: float, by_family: bool) -> list[dict]:
    problem, model = request["problem"], Model()
    machines = {machine["id"]: model.add_machine() for machine in problem["machines"]}
    factors = {machine["id"]: machine.get("time_factor", 1) for machine in problem["machines"]}
    start = datetime.fromisoformat(problem["start_time"])
    names, able = [], {name: [] for name in machines}
    for order in problem["orders"]:
        due = order.get("due_time")
        due = due and max(round((datetime.fromisoformat(due) - start).total_seconds() / 60), 0)
        job, tasks = model.add_job(round(order.get("weight", 1)), due_date=due), []
        for step in order["steps"]:
            tasks.append(model.add_task(job))
            names.append({"order_id": order["id"], "step_id": step["id"]})
            own, setup = step.get("machine_times", {}), round(step.get("setup_time", 0))
            for name in {*step.get("machine_ids", ()), *own} or machines:
                work = order["quantity"] * own.get(name, factors[name] * step.get("time", 0))
                model.add_mode(tasks[-1], machines[name], round(work) + (0 if by_family else setup))
                able[name].append((tasks[-1], step.get("family") or len(names), setup))
        for earlier, later in itertools.pairwise(tasks):
            model.add_end_before_start(earlier, later)
    for name, tasks in able.items() if by_family else ():
        for (last, last_family, _), (task, family, setup) in itertools.permutations(tasks, 2):
            if setup and family != last_family:
                model.add_setup_time(machines[name], last, task, setup)
    if request.get("goal") == "SCHEDULE_GOAL_MAKESPAN":
        model.set_objective(weight_makespan=1)
    else:
        charge = round(1440 * problem.get("late_order_cost", 1))
        model.set_objective(weight_total_tardiness=1, weight_tardy_jobs=charge)
    found = model.solve(time_limit=seconds, display=False, num_workers=8).best.tasks
    ranked = sorted(range(len(found)), key=lambda n: (found[n].start, found[n].end, n))
    return [names[n] | {"machine_id": list(machines)[found[n].resources[0]]} for n in ranked]


if __name__ == "__main__":
    path, limit, setups = sys.argv[1:]
    print(
        json.dumps(solve(json.loads(Path(path).read_text()), float(limit), setups == "by-family"))
    )
