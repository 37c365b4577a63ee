"""One population of each simulated example, a fire experiment, and options that fit them quickly."""

import numpy as np
import pandas as pd

from tests.needs import PROJECT

EXAMPLES = PROJECT / "examples"
BURIAL, ADDITION = (pd.read_csv(EXAMPLES / f"{name}.csv") for name in ("burial", "addition"))
BRIEF = {"chains": 2, "warmup": 60, "draws": 40, "retries": 0}
PLAIN = {"overdispersion": "none"}
CONSTANT = {"mortality": "constant", "germination": "constant", **PLAIN}


def sheet(name):
    rows = pd.read_csv(EXAMPLES / "study" / f"{name}.csv").query("Site == 'Meadow'")
    return rows.assign(Seeds=100) if name == "seed_bags" else rows


BAGS, ASSAYS, CENSUS, FRUITS, SEEDS = map(sheet, ["seed_bags", "viability", "plot_census", "fruits", "seeds_per_fruit"])
TRUE_GERMINATION = {"unburned": 0.2, "burned": 0.5}


def fire_bags(population="Heath", bags=8):
    """Bags of 100 seeds that were dug up after one year, of which 80% survived."""
    random = np.random.default_rng(5)
    fire = np.repeat(list(TRUE_GERMINATION), bags)
    alive = random.binomial(100, 0.8, len(fire))
    germinants = random.binomial(alive, [TRUE_GERMINATION[level] for level in fire])
    labels = {"Site": population, "Fire history": fire, "Age": 1, "Seeds": 100}
    return pd.DataFrame({**labels, "Germinants": germinants, "Intact": alive - germinants})
