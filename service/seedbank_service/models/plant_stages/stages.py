"""What a sheet of marked plants says of the life cycle's shape: its stages, and the moves between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from seedbank_service.models.options import option_error
from seedbank_service.problems import InputError, Notice, listed, notice

DEAD = "dead"


@dataclass(frozen=True)
class Stages:
    """`moves` has each stage's destinations, the commonest first. `recruit` is None where the sheet cannot say."""

    names: Sequence[str]
    recruit: str | None
    moves: Mapping[str, Sequence[str]]
    fruiting: Sequence[str]

    @classmethod
    def of(cls, plants: pd.DataFrame, recruit_stage: str | None) -> "Stages":
        present = sorted(set(plants["stage"]))
        survivors = plants[plants["fate"].notna() & (plants["fate"] != DEAD)]
        _refuse_gaps(plants, survivors, present)
        if recruit_stage is not None and recruit_stage not in present:
            message = f"No plant is in the stage {recruit_stage}. The stages are: {listed(present)}."
            raise option_error("recruit_stage", message)
        entries = [name for name in present if name not in set(survivors["fate"])]
        recruit = recruit_stage or (entries[0] if len(entries) == 1 else present[0] if len(present) == 1 else None)
        seen = survivors.groupby(["stage", "fate"]).size().sort_values(ascending=False, kind="stable").index
        moves = {name: [fate for stage, fate in seen if stage == name] for name in present}
        reached = _reached(recruit, moves)
        names = [*reached, *(name for name in present if name not in reached)]
        fruiting = set(plants["stage"][plants["fruits"] > 0])
        return cls(names, recruit, moves, [name for name in names if name in fruiting])

    def warnings(self) -> Iterator[Notice]:
        if self.recruit is None:
            yield notice(
                "recruit_stage_unknown",
                "The sheet does not show which stage seedlings enter: that needs exactly one stage that is never a "
                f"fate. The rates stand, but a projection needs the option recruit_stage, one of {listed(self.names)}.",
            )
        entries = self.names if self.recruit is None else _reached(self.recruit, self.moves)
        fates = {fate for each in self.moves.values() for fate in each}
        cut_off = [name for name in self.names if name not in entries]
        if self.recruit is None and len(cut_off := [name for name in self.names if name not in fates]) < 2:
            cut_off = []
        if cut_off:
            yield notice(
                "stage_not_reached",
                f"No plant was seen to reach {listed(cut_off)} from the stage that seedlings enter. A projection can "
                "then never refill such a stage, and may understate growth. Check the spelling of stages and fates, or "
                "merge it with a similar stage.",
            )
        if doomed := [name for name in self.names if not self.moves[name]]:
            yield notice(
                "no_survivors",
                f"No plant in {listed(doomed)} survived, so plant_survival there is exactly 0. That is right for "
                "plants that flower once and die. If it is only chance, merge the stage with a similar one.",
            )
        unseen = [f"{one} to {other}" for one in self.names for other in self.names if self._unseen(one, other)]
        if unseen:
            yield notice(
                "transitions_not_seen",
                f"These moves were never seen, and are taken to be impossible: {listed(unseen)}. If one is only rare, "
                "merge its stages or follow more plants.",
            )
        if barren := [name for name in self.names if name not in self.fruiting]:
            remedy = (
                "If such plants do fruit now and then, growth is understated: merge the stage with one that fruits."
                if self.fruiting
                else "To project growth, give the projection a value of fruits_per_plant under fixed."
            )
            found = f"No fruit was recorded for any plant in {listed(barren)}, so they are taken to have none."
            yield notice("no_fruits", f"{found} {remedy}")

    def _unseen(self, stage: str, to_stage: str) -> bool:
        return bool(self.moves[stage]) and to_stage != self.recruit and to_stage not in self.moves[stage]


def _refuse_gaps(plants: pd.DataFrame, survivors: pd.DataFrame, present: Sequence[str]) -> None:
    strays = survivors[~survivors["fate"].isin(present)]
    if len(strays):
        raise InputError(
            f"The fate {listed(strays['fate'].unique())} (first in row {strays['row'].iloc[0]}) is never a stage, so "
            "nothing says what becomes of such plants. Correct its spelling, or merge it with a similar stage. If it "
            "means death, upload the sheet again and name it in the parameter dead."
        )
    if unfollowed := [name for name in present if plants["fate"][plants["stage"] == name].isna().all()]:
        raise InputError(
            f"No plant in the stage {listed(unfollowed)} has a fate, so its survival is unknown. Fill in the fates, or "
            "merge it with a similar stage."
        )


def _reached(start: str | None, moves: Mapping[str, Sequence[str]]) -> list[str]:
    """The stages that a plant can come to, the nearest first."""
    reached = [] if start is None else [start]
    for stage in reached:
        reached += [each for each in moves[stage] if each not in reached]
    return reached
