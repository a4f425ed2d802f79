"""The first round of the search for bounds: what can be known without searching."""

import math

import numpy as np

from robustfab_models.buffers.solver.allocation import exact
from robustfab_models.buffers.solver.instance import NOTHING, Instance, cost_of, without_failures
from robustfab_models.buffers.solver.patterns import enumeration
from robustfab_models.buffers.solver.patterns.ceiling import ceiling
from robustfab_models.buffers.solver.patterns.findings import Row
from robustfab_models.buffers.solver.patterns.generation import bursts, counts, gentle
from robustfab_models.buffers.solver.patterns.recorder import Recorder
from robustfab_models.buffers.solver.patterns.worst_case import same_worst_case_from, worst_case
from robustfab_models.buffers.solver.recursion import makespan, run, tails


def bound_without_searching(recorder: Recorder) -> None:
    line, findings, clock = recorder.line, recorder.findings, recorder.clock
    pattern, findings.worst_makespan, findings.worst_bound = worst_case(
        line, line.largest, clock.share(0.25)
    )
    findings.worst_pattern = Row.of(pattern)
    if len(line.machine_of):
        longest = findings.worst_makespan
        findings.same_worst_case_from = same_worst_case_from(line, longest, clock.share(0.05))
    if least_makespan(line) > line.limit:
        findings.floor = math.inf
        return
    design, _, findings.floor = exact.cheapest(_mildest(line), NOTHING, clock.share(0.25))
    findings.floor_design = Row.of(design)


def find_ceiling(recorder: Recorder) -> None:
    recorder.findings.ceiling = Row.of(ceiling(recorder.line, recorder.clock.share(0.1)))


def _mildest(line: Instance) -> Instance:
    """The line with only the failures that no pattern can avoid."""
    times = line.times + line.deviations * (counts(line) == len(line.times))
    return without_failures(line)._replace(times=times, slowed=times.copy())


def least_makespan(line: Instance) -> float:
    """No pattern is quicker. A machine does all its work, and takes at least its least failures."""
    after = np.empty_like(line.times)
    tails(line, line.times, line.largest, after)
    run(line, line.times, line.largest)
    failures = [
        np.sort(line.deviations[:, j])[:count].sum() for j, count in enumerate(counts(line))
    ]
    by_machine = line.finish[0] + line.times[1:].sum(axis=0) + failures + after[-1]
    return max(float(by_machine.max()), makespan(_mildest(line), NOTHING, line.largest))


def offer_starts(recorder: Recorder) -> None:
    line, findings = recorder.line, recorder.findings
    workpieces, machines = line.times.shape
    for design in (findings.floor_design.array, line.largest):
        if findings.lower is None or not recorder.clock.expired:
            recorder.offer(gentle(line, design, workpieces // 2))
    for pattern in (findings.worst_pattern.array, bursts(line, range(machines)[::-1], 0, 0)):
        if findings.lower is None or not recorder.clock.expired:
            recorder.offer(pattern)


def enumerate_patterns(recorder: Recorder) -> None:
    line, findings, clock = recorder.line, recorder.findings, recorder.clock
    patterns, seen, reachable, complete = enumeration.extremes(line, clock.share(0.9).end)
    findings.patterns_evaluated += seen
    if not complete:
        offer_starts(recorder)
    for pattern in patterns if reachable else patterns[enumeration.LONGEST :][:seen]:
        recorder.offer(pattern)
    if not complete:
        return
    findings.pattern_count, findings.unreachable_count = seen, seen - reachable
    findings.worst_bound = findings.worst_makespan
    if not reachable:
        findings.floor = math.inf
        return
    easiest = recorder.witness(patterns[enumeration.EASIEST])
    if easiest.exact:
        findings.floor = cost_of(line, easiest.design.array)
    hardest = recorder.witness(patterns[enumeration.HARDEST])
    findings.upper_proven = hardest.exact and findings.upper is not None and findings.upper.exact
    while findings.cover is not None and not clock.expired:
        pattern, length = enumeration.worst_reachable(line, findings.cover.design.array)
        if length <= line.limit:
            findings.cover_proven = findings.cover.exact
            return
        recorder.cover(pattern, line.largest)
