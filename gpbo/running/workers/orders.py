"""Runs on their way to a worker."""

import json
import pickle
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from gpbo.running.simulator import Simulator
from gpbo.running.workers.packing import Packer

Run = tuple[dict[str, Any], int, bool]  # params, seed, antithetic
PLAIN = (float, int, bool, str, type(None))


@dataclass(frozen=True)
class Order:
    """Runs that go to one process. They stay pickled on the way, where the user's modules must not be imported."""

    pickled: bytes
    count: int

    @classmethod
    def of(cls, runs: Sequence[Run], simulator: Simulator) -> "Order":
        def sent(value: Any) -> Any:
            if type(value) in PLAIN:
                return value
            if simulator.launcher is not None:  # a program gets it as JSON spells it
                return json.loads(json.dumps(value, default=str))
            return next((_Chosen(number) for number, choice in enumerate(simulator.choices) if choice is value), value)

        plain = [({name: sent(value) for name, value in params.items()}, *rest) for params, *rest in runs]
        return cls(Packer().dumps(plain), len(runs))

    def runs(self, simulator: Simulator) -> list[Run]:
        def meant(value: Any) -> Any:
            return simulator.choices[value.number] if type(value) is _Chosen else value

        plain = pickle.loads(self.pickled)
        return [({name: meant(value) for name, value in params.items()}, seed, flag) for params, seed, flag in plain]


@dataclass(frozen=True)
class _Chosen:
    """A choice travels once, with the simulator. A copy would make `params["rule"] is greedy` false in a worker."""

    number: int
