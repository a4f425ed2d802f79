from random import Random

import numpy as np
import pytest

from robustfab_models.buffers import (
    Blocking,
    FailureBudget,
    Line,
    LineMachine,
    MachineFailures,
    Pattern,
    evaluate_line,
)
from robustfab_models.buffers.solver.instance import instance_of
from robustfab_models.buffers.solver.patterns.generation import lawful
from tests import line_oracle as oracle


def problems(seed, count=40):
    random = Random(seed)
    for _ in range(count):
        line = oracle.random_line(random)
        yield (
            line,
            oracle.random_failures(random, line),
            random.choice(oracle.designs(line)),
            random,
        )


def test_a_run_agrees_with_the_definition():
    for line, failures, design, random in problems(0):
        pattern = random.choice(oracle.patterns(line, failures))
        result = evaluate_line(line, design, Pattern([MachineFailures(own) for own in pattern]))
        assert result.makespan == pytest.approx(oracle.makespan(line, design, pattern))
        for use in result.machines:
            assert min(use.blocked_time, use.starved_time) >= 0
            assert use.busy_time + use.blocked_time + use.starved_time == pytest.approx(
                result.makespan
            )


@pytest.mark.parametrize(
    ("blocking", "expected"),
    [
        (Blocking.BEFORE_SERVICE, [(3, 6, 3), (9, 0, 3)]),
        (Blocking.AFTER_SERVICE, [(3, 4, 3), (9, 0, 1)]),
    ],
)
def test_a_fast_machine_before_a_slow_one_is_blocked(blocking, expected):
    line = Line(3, [LineMachine("fast", [1]), LineMachine("slow", [3])], blocking=blocking)
    uses = evaluate_line(line, [0]).machines
    assert [(use.busy_time, use.blocked_time, use.starved_time) for use in uses] == expected


@pytest.mark.parametrize("seed", range(3))
def test_the_worst_case_and_the_sample_agree_with_enumeration(seed):
    for line, failures, design, random in problems(1 + seed):
        lengths = [oracle.makespan(line, design, p) for p in oracle.patterns(line, failures)]
        target = random.choice(lengths) or 1
        result = evaluate_line(
            line, design, failures=failures, target_makespan=target, samples=4000
        )
        worst = result.worst_case
        assert oracle.is_lawful(line, failures, oracle.failed(worst.pattern))
        assert worst.makespan - 1e-7 <= max(lengths) <= worst.makespan_bound + 1e-7
        if failures.max_per_workpiece is None:
            assert worst.proven
            share = np.mean([oracle.meets(length, target) for length in lengths])
            assert result.sample.share_meeting_target == pytest.approx(share, abs=0.04)


def test_any_wishes_become_a_lawful_pattern_however_tight_the_cap():
    random = Random(0)
    line = Line(6, [LineMachine(f"M{j}", [1]) for j in range(4)])
    for _ in range(300):
        by_machine = [random.randint(0, 6) for _ in range(4)]
        failures = FailureBudget(by_machine, -(-sum(by_machine) // 6))
        instance = instance_of(line, failures)
        wishes = np.array([random.randint(-1, 8) for _ in range(sum(by_machine))], np.int64)
        pattern = np.split(lawful(instance, wishes), instance.starts[1:-1])
        assert oracle.is_lawful(line, failures, pattern)


@pytest.mark.parametrize(("design", "expected"), oracle.MARKOV_THROUGHPUTS)
def test_exponential_lines_match_their_markov_chains(design, expected):
    times = np.random.default_rng(0).exponential(size=(len(design) + 1, 300_000))
    machines = [LineMachine(f"M{j}", row.tolist()) for j, row in enumerate(times)]
    line = Line(300_000, machines, blocking=Blocking.AFTER_SERVICE)
    assert evaluate_line(line, design).throughput == pytest.approx(expected, abs=0.003)


def test_the_throughput_is_finite_however_short_the_makespan():
    line = Line(5, [LineMachine("M", [5e-324])])
    assert 1e308 < evaluate_line(line, []).throughput < np.inf
