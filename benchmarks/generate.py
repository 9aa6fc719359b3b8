"""Seeded synthetic cases of five shapes: `python benchmarks/generate.py national 1000 FOLDER`."""

import argparse
import random
from pathlib import Path

from irregular import irregular
from one_week import Draft, corridor, dense, national
from weekly import weekly

OF_ONE_WEEK = {"corridor": corridor, "national": national, "dense": dense}
OF_ANY_LENGTH = {"irregular": irregular, "weekly": weekly}
SHAPES = (*OF_ONE_WEEK, *OF_ANY_LENGTH)


def generate(shape: str, orders: int, folder: Path, seed: int = 0, weeks: int = 1) -> Path:
    """Write a case whose `orders` are spread over all its `weeks`."""
    if orders < 1 or weeks < 1:
        raise ValueError("give at least one order and one week")
    name = case_name(shape, orders, weeks)
    if shape in OF_ANY_LENGTH:
        # The network depends on the seed alone, so that cases of different sizes can be compared.
        draw = random.Random(f"{shape} {seed}")
        return OF_ANY_LENGTH[shape](draw, name, orders, weeks).write(folder)
    if weeks > 1:
        raise ValueError(f"only {' and '.join(OF_ANY_LENGTH)} cases can have several weeks")
    draft = Draft(random.Random(f"{shape} {orders} {seed}"))
    OF_ONE_WEEK[shape](draft, orders)
    return draft.sheets(name).write(folder)


def case_name(shape: str, orders: int, weeks: int = 1) -> str:
    return f"{shape}-{orders}-{weeks}-weeks" if weeks > 1 else f"{shape}-{orders}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shape", choices=SHAPES)
    parser.add_argument("orders", type=int)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--weeks", type=int, default=1)
    try:
        generate(**vars(parser.parse_args()))
    except ValueError as error:
        parser.error(str(error))
