"""Generated shops for the planning of shifts. Orders come in families that share tools."""

from random import Random

from robustfab.v1.shifts_pb2 import PlanShiftsRequest


def shop(orders: int, machines: int, shifts: int, seed: int) -> PlanShiftsRequest:
    """There is about a third more work than time. Times are minutes."""
    random = Random(seed)
    request = PlanShiftsRequest(budget={"total": 2})
    problem = request.problem
    problem.shifts = shifts
    names = [f"T{number}" for number in range(3 * orders)]
    for name in names:
        problem.tools.add(id=name, slots=random.choice([1, 1, 1, 2]))
    for number in range(machines):
        machine = problem.machines.add(id=f"M{number}", magazine_slots=60, available_times=[480])
        machine.tool_change_time, machine.time_factor = 1.5, random.choice([1, 1, 1.25])
    families = [random.sample(names, 25) for _ in range(orders // 12 + 1)]
    usual_work = 1.33 * 0.6 * 480 * machines * shifts / orders
    for number in range(orders):
        work, quantity = usual_work * random.uniform(0.3, 1.7), random.randint(4, 60)
        order = problem.orders.add(
            id=f"O{number}", quantity=quantity, setup_time=random.randint(5, 20)
        )
        order.weight = round(work * random.uniform(0.6, 1.6))
        order.due_shift = random.randint(-1, shifts + 3)
        order.release_shift = random.choice([0, 0, 0, random.randrange(shifts)])
        tools = [*random.sample(random.choice(families), 10), *random.sample(names, 3)]
        order.tool_ids.extend(dict.fromkeys(tools))
        for tool_id in tools[:2]:
            time = round(work / quantity / 2, 3)
            order.operations.add(tool_id=tool_id, time=time, deviation=time / 4, fixed_deviation=10)
    return request
