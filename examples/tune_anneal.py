"""Tune `anneal` with Optuna on some seeds, and test the result on others. It needs `optuna`.

python examples/tune_anneal.py [TRIALS [EVALUATIONS]]
"""

import sys
import tempfile

import optuna

import distsolve

# The best trial was partly lucky with its seeds, so it must be judged on fresh ones.
TUNING_SEEDS, TEST_SEEDS = range(100, 106), range(20)


def main(trials: int = 30, evaluations: int = 20_000) -> None:
    problem = distsolve.RouteProblem(distsolve.read_network("demo"))
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with distsolve.Pool() as pool:

        def mean_objective(trial: optuna.Trial) -> float:
            parameters = {
                "hot": trial.suggest_float("hot", 0.02, 1.0, log=True),
                "cold": trial.suggest_float("cold", 0.005, 0.2, log=True),
            }
            with tempfile.TemporaryDirectory() as out:
                return pool.solve(
                    problem, set=parameters, seeds=TUNING_SEEDS, evaluations=evaluations, out=out
                ).summary.mean

        tuning = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
        tuning.optimize(mean_objective, n_trials=trials)
        tuned = {name: round(value, 3) for name, value in tuning.best_params.items()}
        runs = [
            pool.solve(problem, set=each, seeds=TEST_SEEDS, evaluations=evaluations)
            for each in (None, tuned)
        ]
    print(f"Tuned on {len(TUNING_SEEDS)} seeds: {tuned}. On {len(TEST_SEEDS)} other seeds:\n")
    print(distsolve.compare(runs))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
