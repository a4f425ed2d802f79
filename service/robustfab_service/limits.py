"""How large a request may be. Each function checks its limits and returns the size to log."""

from robustfab.v1 import batching_pb2
from robustfab_models.faults import Faults

MESSAGE_BYTES = 64 * 2**20
TOOLS = 50_000
ORDERS = 50_000
OPERATIONS = 500_000

Size = dict[str, int]


def batching_size(request: batching_pb2.SelectBatchRequest, faults: Faults) -> Size:
    problem = request.problem
    size = {"orders": len(problem.orders), "tools": len(problem.tools)}
    faults.size("problem.orders", size["orders"], ORDERS, "orders")
    faults.size("problem.tools", size["tools"], TOOLS, "tools")
    if size["orders"] <= ORDERS:
        size["operations"] = sum(len(o.operations) + len(o.tool_ids) for o in problem.orders)
        faults.size("problem.orders", size["operations"], OPERATIONS, "operations and tool_ids")
    return size
