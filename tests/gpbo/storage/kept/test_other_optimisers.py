"""What other optimisers and statistics programs export."""

import pytest

import gpbo

SPACE = {"speed": (0, 5000), "lanes": gpbo.Int(1, 8), "mode": gpbo.Choice(["fast", "safe"])}
ROWS = [[1250.5, 2, "fast", 41.75], [1.234, 8, "safe", -3.125], [3, 1, "safe", 0]]
RUNS = [(tuple(row[:3]), row[3]) for row in ROWS]
BODY = "1250.5,2,fast,41.75\n1.234,8,safe,-3.125\n3,1,safe,0\n"
CLEAN = "speed,lanes,mode,cost\n" + BODY


def runs_of(study):
    return [(tuple(trial.params.values()), trial.value) for trial in study.trials]


OPTUNA = """\
,number,value,datetime_start,duration,params_lanes,params_mode,params_speed,user_attrs_late,state
0,0,,,,,,,,WAITING
1,1,41.75,2026-03-01 17:04:39.6,0 days 00:00:01,2.0,fast,1250.5,1,COMPLETE
2,2,0.5,2026-03-01 17:04:40.6,0 days 00:00:01,3.0,fast,7.5,,PRUNED
3,3,-3.125,2026-03-01 17:04:41.6,0 days 00:00:01,8.0,safe,1.234,1,COMPLETE
4,4,,2026-03-01 17:04:42.6,0 days 00:00:01,,safe,2.5,,FAIL
5,5,0.0,2026-03-01 17:04:43.6,0 days 00:00:01,1.0,safe,3.0,1,COMPLETE
6,6,,2026-03-01 17:04:44.6,0 days 00:00:01,4.0,safe,9.0,,FAIL
7,7,,2026-03-01 17:04:45.6,,5.0,safe,4.0,,RUNNING
"""
TWO_ROWS = ",number,value,datetime_start,duration,params,params,params,user_attrs,state\n,,,,,lanes,mode,speed,late,\n"
AX = """\
,trial_index,arm_name,trial_status,generation_node,cost,speed,lanes,mode
0,0,0_0,COMPLETED,Sobol,41.75,1250.5,2,fast
1,1,1_0,EARLY_STOPPED,Sobol,0.5,7.5,3,fast
2,2,2_0,COMPLETED,Sobol,-3.125,1.234,8,safe
3,3,3_0,ABANDONED,MBM,,2.5,1,safe
4,4,4_0,COMPLETED,MBM,0.0,3.0,1,safe
5,5,5_0,FAILED,MBM,,9.0,4,safe
6,6,6_0,CANDIDATE,MBM,,4.0,5,safe
"""
OPTUNAS = {"unfinished": 2, "pruned": 1, "failed before all parameters were set": 1}


@pytest.mark.parametrize("objective", ["cost", None])
@pytest.mark.parametrize(
    ("content", "left_out"),
    [
        (OPTUNA, OPTUNAS),
        (OPTUNA.replace("params_", ""), OPTUNAS),
        (OPTUNA.replace("value", "value_cost"), OPTUNAS),
        (TWO_ROWS + OPTUNA.partition("\n")[2], OPTUNAS),
        (AX, {"early stopped": 1, "abandoned": 1, "unfinished": 1}),
    ],
    ids=["Optuna", "renamed", "named metric", "two header rows", "Ax"],
)
def test_of_another_optimisers_export_only_complete_rows_are_outcomes(load, content, left_out, objective):
    study = gpbo.Study(SPACE, objective=objective)
    assert load(content, into=study).left_out == left_out
    assert runs_of(study) == [*RUNS, ((9, 4, "safe"), None)]


def test_an_unknown_state_in_an_optimisers_export_is_no_outcome(load):
    with pytest.raises(ValueError, match=r"line 4, column 'state': 'PRUNNED' .* did you mean 'pruned'"):
        load(OPTUNA.replace("PRUNED", "PRUNNED"))


def test_parameters_named_like_optunas_own_columns_are_told_from_them(load):
    study = gpbo.Study({"duration": (0, 9), "value": (0, 9), "state": gpbo.Choice(["running", "idle"])})
    header = "number,value,duration,params_duration,params_state,params_value,state\n"
    load(header + "0,7,0 days,1,running,2,COMPLETE\n1,8,0 days,1,idle,2,PRUNED", into=study)
    assert runs_of(study) == [((1, 2, "running"), 7)]


def test_minitabs_star_is_a_run_without_an_outcome(study, load):
    assert load(CLEAN + "9,4,safe,*\n").failed == 1
