from thetalab import Experiment, converge, simulate, stability

experiment = Experiment(
    problem='wave',
    schemes=('icn',),
    n=24,
    t_end=0.1,
    levels=2,
)

run = simulate(experiment)
for result in run.results:
    print(result.method.key, result.status, result.errors[experiment.norm])

verdicts = stability(experiment)
print(verdicts[["scheme", "richardson", "stable", "max_gain", "limit"]])

table = converge(experiment)
print(table.to_string())
