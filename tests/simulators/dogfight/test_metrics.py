import numpy as np
import pytest

from simulators.dogfight import Dogfight


@pytest.fixture(scope="module")
def fights():
    return [Dogfight().record({"launch": 5, "intspeed": 330}, seed) for seed in range(25)]


def test_time_to_kill_scores_wins_draws_and_losses(fights):
    outcomes = set()
    for fight in fights:
        end, metrics = fight.frames[-1], fight.metrics
        alive = (end.blue.alive, end.red.alive)
        assert metrics["TTK"] == {(True, False): end.time, (True, True): 300, (False, True): 600 - end.time}[alive]
        assert (metrics["survived"], metrics["numKills"], metrics["TST"]) == (alive[0], not alive[1], end.time)
        outcomes.add(alive)
    assert len(outcomes) == 3


def test_the_counts_and_times_agree_with_the_telemetry(fights):
    attacking = ("pursue", "lock", "launch")
    for fight in fights:
        frames, metrics = fight.frames, fight.metrics
        steps = np.diff([frame.time for frame in frames])
        kinds = [event.kind for event in fight.events if event.side == "blue"]
        first_lock = next(frame.time for frame in frames if frame.blue.locked)
        assert (metrics["WU"], metrics["MOC"]) == (kinds.count("launch"), kinds.count("ground target"))
        assert metrics["cTOO"] == pytest.approx(steps @ [frame.blue.state in attacking for frame in frames[:-1]])
        assert metrics["cTOD"] == pytest.approx(steps @ [frame.red.state in attacking for frame in frames[:-1]])
        assert metrics["cTTK"] == pytest.approx(metrics["TST"] - first_lock)
        assert 2 <= metrics["cTAL"] < steps @ [not frame.blue.locked for frame in frames[:-1]]


def test_the_energy_metric_integrates_the_lead_in_energy_height(fights):
    def height(side):
        return side.aircraft.z + side.aircraft.speed**2 / 19.62

    frames = fights[0].frames
    lead = np.trapezoid([height(frame.blue) - height(frame.red) for frame in frames], [frame.time for frame in frames])
    assert fights[0].metrics["EMM"] == pytest.approx(lead, rel=0.03)


def test_the_stick_metric_integrates_the_squared_use_of_the_limits(fights):
    aircraft = [frame.blue.aircraft for frame in fights[0].frames]
    heading, pitch, speed = np.transpose([(each.heading, each.pitch, each.speed) for each in aircraft])
    turn = np.degrees(np.diff(heading)) / 0.5 / (12 * np.minimum(1, 220 / speed[1:]) ** 2)
    pull = np.diff(pitch) / 0.5 * speed[1:] / 40
    steps = np.diff([frame.time for frame in fights[0].frames])
    assert fights[0].metrics["SAM"] == pytest.approx(steps @ (turn**2 + pull**2))
