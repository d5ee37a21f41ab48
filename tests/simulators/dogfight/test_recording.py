import matplotlib.pyplot as plt
import numpy as np
import pytest

from simulators.dogfight import Dogfight

WIN, DRAW, LOSS = {"launch": 3, "intspeed": 200}, {"launch": 0, "intspeed": 500}, {"launch": 10, "intspeed": 100}


@pytest.fixture(
    scope="module", params=[(WIN, "Blue wins"), (DRAW, "Both survive"), (LOSS, "Red wins")], ids=lambda case: case[1]
)
def fight(request):
    params, outcome = request.param
    recording = Dogfight().record(params, 0)
    assert recording.outcome.startswith(outcome)
    return recording


def test_recording_does_not_change_the_fight():
    assert Dogfight().record(WIN, 3, antithetic=True).metrics == Dogfight()(WIN, 3, antithetic=True)


def test_a_win_reads_lock_launch_hit_shot_down():
    events = [(event.side, event.kind) for event in Dogfight().record(WIN, 0).events]
    assert events.index(("blue", "lock")) < events.index(("blue", "launch"))
    assert events[-2:] == [("blue", "hit"), ("red", "shot down")]


def test_the_plot_shows_tracks_locks_launches_and_the_outcome(fight):
    figure = fight.plot()
    above = figure.axes[0]
    labels = [line.get_label() for line in above.lines]
    for side in ("blue", "red"):
        states = [getattr(frame, side) for frame in fight.frames]
        track, lock = (above.lines[labels.index(f"{side} {name}")] for name in ("track", "lock held"))
        assert np.allclose(track.get_xydata() * 1000, [state.aircraft.position[:2] for state in states])
        assert list(np.isfinite(lock.get_xdata())) == [state.locked for state in states]
        assert labels.count(f"{side} launch") == states[-1].launches
        assert (f"{side} shot down" in labels) != states[-1].alive
    assert above.get_title() == fight.outcome
    plt.close(figure)


def read_acmi(path):
    """The header, the frames' times, each object's updates, and the objects removed."""
    lines = path.read_text(encoding="utf-8").splitlines()
    times, updates, removed = [], {}, set()
    for line in lines[2:]:
        if line.startswith("#"):
            times.append(float(line[1:]))
        elif line.startswith("-"):
            assert int(line[1:], 16) in updates
            removed.add(int(line[1:], 16))
        else:
            number, *properties = line.split(",")
            assert int(number, 16) not in removed
            updates.setdefault(int(number, 16), []).append(dict(each.split("=") for each in properties))
    return lines[:2], times, updates, removed


def test_the_acmi_file_holds_the_fight(fight, tmp_path):
    fight.write_acmi(tmp_path / "fight.acmi")
    header, times, updates, removed = read_acmi(tmp_path / "fight.acmi")
    assert header == ["FileType=text/acmi/tacview", "FileVersion=2.2"]
    assert times == pytest.approx([frame.time for frame in fight.frames], abs=1e-3)
    ids = {history[0].get("Name"): number for number, history in updates.items()}
    destroyed = [each["Event"] for each in updates[0] if each.get("Event", "").startswith("Destroyed")]
    for side, adversary in (("blue", "Red"), ("red", "Blue")):
        own = ids[side.title()]
        states = [getattr(frame, side) for frame in fight.frames]
        transforms = np.array([each["T"].split("|") for each in updates[own]], dtype=float)
        positions = transforms[:, :3] * (111_320, 111_320, 1)
        assert np.allclose(positions, [state.aircraft.position for state in states], atol=0.1)
        east, north, _ = positions[1] - positions[0]
        assert np.cos(np.arctan2(east, north) - np.radians(transforms[1, 5])) > 0.98  # yaw is a compass heading
        targets = [each["LockedTarget"] for each in updates[own]]
        assert targets == [f"{ids[adversary]:x}" if state.locked else "" for state in states]
        assert sum(history[0].get("Parent") == f"{own:x}" for history in updates.values()) == states[-1].launches
        assert (own in removed) == (f"Destroyed|{own:x}|" in destroyed) == (not states[-1].alive)
