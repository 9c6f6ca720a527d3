"""The Bayesian method, from observations to a result."""

from functools import partial
from typing import Any

from quasipdf.data._task import Task
from quasipdf.data.result import Reconstruction
from quasipdf.data.result._robustness import with_robustness
from quasipdf.methods.bayes import _ratios
from quasipdf.methods.bayes._channel import prepared, summarised
from quasipdf.methods.bayes._curves import Curves
from quasipdf.methods.bayes._posterior import Posterior
from quasipdf.methods.bayes._robustness import in_jobs, variations, varied_fits

HYPER_SAMPLES = 200  # equally weighted, for the draws and the diagnostics
EFFECTIVE_SIZE = 400  # of the importance sample: the errors are then typically good to 3%


def reconstruct_bayes(task: Task, **options: Any) -> Reconstruction:
    """Infer q(x) jointly with the systematic effects that separate it from the data.

    ``options`` are the method's own, and for a robustness table the ``workers``.
    """
    generator = task.generator()
    channel = prepared(task, options, generator)
    problem, start = channel.problem, None
    if channel.data_only:
        start = _ratios.start_from(channel.data_only.by_name, problem.likelihood, generator)
    posterior = Posterior(
        problem.likelihood, HYPER_SAMPLES, EFFECTIVE_SIZE, generator, start, scout=True
    )
    curves = Curves.of(
        posterior, task.resamples, generator, options["positive"], problem.setup.in_x
    )
    result = summarised(channel, posterior, curves)
    if not options["robustness"]:
        return result
    workers = options.pop("workers", 1)
    run = partial(varied_fits, task, options, posterior.by_name)
    return with_robustness(result, in_jobs(run, list(variations(task, problem)), workers))
