"""Joint fits: the report half of their closure suite, their cost, and emcee as a check."""

import resource
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from multiprocessing import get_context

import numpy as np
import sampler
from scipy.stats import gmean
from speed import seconds

import quasipdf as qp
from quasipdf.studies._channels import JointCase, joint_cases, run

SCHEMES = ("ratio", "hybrid")


def row(label, table):
    columns = ("ratios68", "ratios95", "curves68", "curves95", "determined")
    shares = [f"{table[name].mean():.0%}" for name in columns]
    warned = f"{table.warnings.map(bool).mean():.0%}"
    return [label, len(table), *shares, f"{gmean(table.narrower):.1f}", warned]


def tables():
    table = run(joint_cases("report"), workers=-1)
    header = ["Channels", "Cases", "Ratios, 68%", "Ratios, 95%", "Curves, 68%", "Curves, 95%"]
    header += ["Has a band", "Narrower by", "Warned"]
    groups = [row(name.capitalize(), own) for name, own in table.groupby("group", sort=False)]
    return {"closure-channels": [header, *groups, row("All", table)]}


def cases_with(count, scheme):
    return [
        case
        for case in joint_cases("report")
        if (case.group, len(case.channels), case.settings["scheme"]) == ("alike", count, scheme)
    ]


def apart(channels, **options):
    return [qp.reconstruct(**own, **options) for own in channels.values()]


def four_channels_on_three_ensembles():
    """Peak megabytes."""
    pdfs = [own for case in cases_with(2, "ratio")[:2] for own in case.channels.values()]
    channels = {f"channel {i}": {"data": []} for i in range(4)}
    for seed, (spacing, pion_mass) in enumerate([(0.12, 0.22), (0.09, 0.34), (0.06, 0.26)]):
        lattice = {"spacing": spacing, "steps": round(0.6 / spacing), "pion_mass": pion_mass}
        layout = replace(pdfs[0].layout, **lattice)
        own = dict(zip(channels, (replace(one, layout=layout) for one in pdfs), strict=True))
        for name, inputs in JointCase("", "alike", own).observe(seed).items():
            channels[name]["data"].append(inputs["data"])
            channels[name]["moments"] = inputs["moments"]
    joint = qp.reconstruct_jointly(channels, scheme="ratio", pion_mass=0.135)
    print(joint.diagnostics, joint.warnings)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def cost():
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        memory = fresh.submit(four_channels_on_three_ensembles).result()
    rows = [["Quantity", "Value"]]
    for scheme in SCHEMES:
        times = [
            [seconds(partial(fit, case.observe(), **case.settings)) for fit in (together, apart)]
            for case in cases_with(3, scheme)
        ]
        joint, separate = np.sum(times, axis=0)
        rows.append(
            [
                f"Three channels over their three separate fits, {scheme} scheme",
                f"{joint / separate:.1f}",
            ]
        )
    rows.append(["Peak memory for four channels on three ensembles", f"{memory:.0f} MB"])
    return {"cost-of-channels": rows}


def together(channels, **options):
    return qp.reconstruct_jointly(channels, **options).channels.values()


def beside_emcee(job):
    count, scheme, fitted = job
    case = cases_with(count, scheme)[0]

    def fit(seed=0):
        results = fitted(case.observe(), **case.settings, x=sampler.X, seed=seed)
        return np.stack([[own.value, own.error] for own in results], axis=1)

    name = f"{count} channels, {scheme}, {fitted.__name__}"
    package = "bayes.joint" if fitted is together else "bayes"
    return sampler.compared(name, fit, f"quasipdf.methods.{package}._posterior.sample")


def sampling():
    jobs = [(*case, fit) for case in ((3, "ratio"), (2, "hybrid")) for fit in (together, apart)]
    with ProcessPoolExecutor() as pool:
        rows = pool.map(beside_emcee, jobs)
        return {"sampler-of-channels": [sampler.HEADER, *rows]}
