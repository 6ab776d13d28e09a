"""Made-up results."""

from benchmarks.run import Answer, Run


def row(contender, status="optimal", value=None, bound=None, *, ours=False, **fields):
    answer = Answer(status, value, bound, value if ours else None, proves=ours)
    usual = {"instance": "a", "maximise": True, "time_limit": 60, "seconds": 1, "peak_mb": 50}
    return Run(family="made-up", contender=contender, answer=answer, **usual | fields)
