"""Risk in the terminal. Each figure comes with what it assumes."""

from robustfab.v1.risk_pb2 import Risk
from robustfab_client.views.terminal import say
from robustfab_client.wording import percent, simulated_risk, tightest_bound

COLUMNS = [">Simulated risk", ">Risk bound"]


def show_risk(risk: Risk) -> None:
    say()
    say("Risk of an overrun", "bold")
    if risk.HasField("simulated"):
        say(f"Simulated: {simulated_risk(risk)}, in {risk.simulated.samples:,} samples.")
        say(f"  {risk.simulated.assumption}")
    slack = f", and {percent(risk.slack_bound)} with its spare time" * risk.HasField("slack_bound")
    say(
        f"At most:   {percent(risk.binomial_bound)} by its budget "
        f"({percent(risk.exponential_bound)} by the simpler bound){slack}."
    )
    say(f"  {risk.bound_assumption}")


def cells(risk: Risk) -> list[str]:
    return [simulated_risk(risk), percent(tightest_bound(risk))]


def show_assumptions(risk: Risk) -> None:
    say()
    if risk.HasField("simulated"):
        say(f"Simulated risk, with its 95% interval: {risk.simulated.assumption}")
    say(f"Risk bound: {risk.bound_assumption}")
