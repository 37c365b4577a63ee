"""Plans and outputs as the store takes them."""

from collections.abc import Sequence

from seedbank_service import limits
from seedbank_service.bundle import Bundle
from seedbank_service.problems import InputError, Notice, notice
from seedbank_service.records import Json
from seedbank_service.store.attempts import Outcome
from seedbank_service.store.submissions import NewJob
from seedbank_service.store.tasks import NewTask
from seedbank_service.workload import Outputs, Part, Plan, Task

_LONG_SECONDS = 300


def new_job(kind: str, request: Json, plan: Plan, task_seconds: float = float("inf")) -> NewJob:
    parts = _new_parts(plan.parts, task_seconds)
    prior = request.get("options", {}).get("prior_from")
    inputs = dict.fromkeys(request.get("datasets", ()), "dataset")
    inputs |= dict.fromkeys([prior] if prior else request.get("fits", ()), "fit")
    inputs |= {id: its_kind for part in parts for id, its_kind in part.inputs.items()}
    warnings = [*plan.warnings, *_if_long(request.get("model"), kind, plan, task_seconds)]
    warnings += [warning for part in parts for warning in part.warnings if warning["code"] == "long_job"]
    return NewJob(kind, request, plan.options, warnings, inputs, _new_tasks(plan.tasks), parts)


def _new_parts(parts: Sequence[Part], task_seconds: float = float("inf")) -> list[NewJob]:
    return [new_job(part.kind, part.request, part.plan, task_seconds) for part in parts]


def _new_tasks(tasks: Sequence[Task]) -> list[NewTask]:
    return [NewTask(task.key, task.inputs.to_bytes(), task.waits) for task in tasks]


def _if_long(model: str | None, kind: str, plan: Plan, task_seconds: float) -> list[Notice]:
    at_once = max(1, sum(not task.waits for task in plan.tasks))
    at_risk = plan.cpu_seconds / at_once > task_seconds / 2
    if plan.cpu_seconds < _LONG_SECONDS and not at_risk:
        return []
    minutes = max(1, round(plan.cpu_seconds / 60))
    message = (
        f"The {f'{model} ' if model else ''}{kind} needs about {minutes:,} minute{'s' * (minutes > 1)} of computing, "
        "which the server's workers share. For a first look, ask for fewer populations or draws."
    )
    risk = f" This server stops a population or chain after {task_seconds:,} s (SEEDBANK_TASK_SECONDS), so it may fail."
    return [notice("long_job", message + risk * at_risk)]


def task_outcome(outputs: Outputs) -> Outcome:
    by_role = {"results": outputs.results, "extras": outputs.extras, "scratch": outputs.scratch}
    packed = {role: {name: each.to_bytes() for name, each in named.items()} for role, named in by_role.items() if named}
    _check_size(sum(len(content) for named in packed.values() for content in named.values()))
    return Outcome(outputs=packed, then=_new_tasks(outputs.then), parts=_new_parts(outputs.parts))


def summary_outcome(summary: Bundle) -> Outcome:
    packed = summary.to_bytes()
    _check_size(len(packed))
    return Outcome(summary=packed, meta=summary.meta)


def _check_size(size: int) -> None:
    if size > limits.RESULT_BYTES:
        raise InputError(f"The result passed the limit of {limits.RESULT_BYTES // 2**20} MB. Ask for fewer draws.")
