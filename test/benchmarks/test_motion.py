import json

from inertia_estimator.benchmarks import motion


def test_one_seed_on_the_air_bearing_robot():
    results = motion.run([0], 1, {"air_bearing": motion.robots()["air_bearing"]})
    (result,) = json.loads(json.dumps(results, allow_nan=False))
    for name in ("designed", "sinusoid"):
        assert max(result[name]["limit_usage"].values()) < 1
        assert result[name]["faults"] == 0
    assert result["three_times_sooner"] == 1
    low, high = result["obtained_over_predicted"]
    assert 1 / 1.5 < low <= high < 1.5
    assert "air_bearing, 10 kg" in motion.table(results)
