"""Accuracy of every method, on simulated and real data. Prints the tables of docs/new-estimators.md.

python benchmarks/accuracy.py [--repeats 60] [--genes 100] [--part simulated|real] [--save DIR]
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import SHARED, Targets
from joblib import Parallel, delayed
from scipy.stats import t as student

import msgnet
from msgnet.basics.methods import ESTIMATORS, PAPER_METHODS
from msgnet.covariance.msg import COARSE_MISFIT
from msgnet.covariance.registry import make_estimator
from msgnet.evaluation.models import MODELS, draw, paper_loss, population
from msgnet.evaluation.splits import edge_correlation

# The estimators' design was chosen on the first two, and then checked on the others.
STUDIES = {
    "tcga_normal_tissues": "chosen on",
    "gse96870_mouse_cns": "chosen on",
    "gse80655_human_brain": "confirmed on",
    "yeast_48rep": "confirmed on",
}
LEAST_TEST_SAMPLES = 11
PAPER = list(PAPER_METHODS)


def replicate(model: str, samples: int, genes: int, number: int) -> list[dict[str, object]]:
    truth = population(model, genes, 0)
    data, fresh = draw(model, truth, samples, 0, number), draw(model, truth, 1000, 1, number)
    rows = []
    for method in ESTIMATORS:
        estimator = make_estimator(method)
        estimate = estimator.fit_blocks(data).dense()
        scores = {
            "error": paper_loss(estimate, truth),
            "edge_correlation": edge_correlation(estimate, data, fresh),
        }
        misfit = getattr(estimator, "support_misfit_", np.nan)
        rows.append(
            {
                "group": model,
                "n": samples,
                "repeat": number,
                "method": method,
                "misfit": misfit,
                **scores,
            }
        )
    return rows


def simulated(repeats: int, genes: int) -> pd.DataFrame:
    cases = [
        (model, n, genes, number)
        for model in MODELS
        for n in (15, 100, 300)
        for number in range(repeats)
    ]
    return pd.DataFrame(
        [row for rows in Parallel(-1)(delayed(replicate)(*case) for case in cases) for row in rows]
    )


def real(repeats: int) -> pd.DataFrame:
    parts = []
    for study, role in STUDIES.items():
        with tempfile.TemporaryDirectory() as out, warnings.catch_warnings():
            warnings.simplefilter("ignore", msgnet.MsgnetWarning)
            msgnet.select(SHARED / "data" / study / "counts.tsv.gz", out=out)
            sizes = pd.read_csv(Path(out, "select/samples.tsv"), sep="\t")["group"].value_counts()
            for train in (10, 25, 60):
                if len(groups := sizes.index[sizes - train >= LEAST_TEST_SAMPLES]):
                    msgnet.evaluate(out=out, train=train, repeats=repeats)
                    errors = pd.read_csv(Path(out, "evaluate/errors.tsv"), sep="\t")
                    parts.append(errors[errors["group"].isin(groups)].assign(n=train, role=role))
    return pd.concat(parts)


def wide(results: pd.DataFrame, measure: str) -> pd.DataFrame:
    return results.pivot(index=["n", "group", "repeat"], columns="method", values=measure)[
        list(ESTIMATORS)
    ]


def interval(paired: pd.Series) -> tuple[float, float, float]:
    """The mean over groups, and its 95% interval from the spread between repeats."""
    by_repeat = paired.groupby("repeat").mean()
    margin = student.ppf(0.975, len(by_repeat) - 1) * by_repeat.sem()
    return by_repeat.mean(), by_repeat.mean() - margin, by_repeat.mean() + margin


def ratio(logs: pd.Series) -> str:
    return "{:.3f} ({:.3f}, {:.3f})".format(*np.exp(interval(logs)))


def show(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.to_string(float_format='{:.3f}'.format)}")


def report_real(results: pd.DataFrame, targets: Targets) -> None:
    logs, edges = np.log(wide(results, "error")), wide(results, "edge_correlation")
    relative = logs.sub(logs["sample"], axis=0)
    show("Error over Sample's, with 95% intervals", relative.groupby("n").agg(ratio).T)
    show("The same by group", np.exp(relative.groupby(["n", "group"]).mean()))
    show("Held-out correlation of the strongest edges", edges.groupby("n").mean().T)
    for role, part in [("all", results), *results.groupby("role")]:
        for n, cell in np.log(wide(part, "error")).groupby("n"):
            best = cell[PAPER].mean().idxmin()
            print(
                f"MSGPlus over {best}, the paper's best, n = {n}, {role}: {ratio(cell['msgplus'] - cell[best])}"
            )
            if role == "all":
                gain = np.exp((cell["msgplus"] - cell[best]).mean())
                targets.at_most(f"MSGPlus over the paper's best, n = {n}", gain, 1.0)
                targets.at_most(f"... and the aim, n = {n}", gain, 0.97)
    worst = np.exp(relative["msgplus"].groupby(["n", "group"]).mean().max())
    targets.at_most("MSGPlus over Sample, worst group", worst, 1.03)
    for n, cell in edges.groupby("n"):
        gain = interval(cell["msggrid"] - cell["sample"])
        print("MSGGrid's edges less Sample's, n = {}: {:+.4f} ({:+.4f}, {:+.4f})".format(n, *gain))
        targets.at_least(f"MSGGrid's edges less Sample's, n = {n}", gain[0], 0)


def report_simulated(results: pd.DataFrame, targets: Targets) -> None:
    logs = np.log(wide(results, "error"))
    means = logs.groupby(["group", "n"]).mean()
    show("Error over Sample's", np.exp(means.sub(means["sample"], axis=0)))
    show(
        "Held-out correlation of the strongest edges",
        wide(results, "edge_correlation").groupby(["group", "n"]).mean(),
    )
    best = means[PAPER].idxmin(axis=1)
    cells = {
        key: f"{ratio(c['msgplus'] - c[best[key]])} {best[key]}"
        for key, c in logs.groupby(["group", "n"])
    }
    show("MSGPlus over the best of the paper's methods", pd.Series(cells).unstack())
    show(
        "MSGCor's largest misfit",
        wide(results, "misfit")["msgcor"].groupby(["group", "n"]).max().unstack(),
    )
    gaps = np.exp(means["msgplus"] - means[PAPER].min(axis=1))
    targets.at_most(
        f"MSGPlus over the paper's best, worst cell ({gaps.idxmax()[0]}, n = {gaps.idxmax()[1]})",
        gaps.max(),
        1.05,
    )
    targets.at_most(
        "MSGPlus over MSGCor, all cells", np.exp((means["msgplus"] - means["msgcor"]).mean()), 0.9
    )
    grid = np.exp(means["msggrid"] - means["sample"])["heterogeneous", 300]
    targets.at_most("MSGGrid over Sample, heterogeneous, n = 300", grid, 1.0)
    misfit = results[results["method"] == "msgcor"].set_index(["group", "n"])["misfit"].sort_index()
    targets.at_most(
        "Largest misfit on the paper's models", misfit.drop("heterogeneous").max(), COARSE_MISFIT
    )
    targets.at_least(
        "Least misfit on heterogeneous, n = 300", misfit["heterogeneous", 300].min(), COARSE_MISFIT
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=60)
    parser.add_argument("--genes", type=int, default=100, help="of the simulated models")
    parser.add_argument("--part", choices=["simulated", "real"])
    parser.add_argument("--save", type=Path, help="folder for every single result")
    arguments, targets = parser.parse_args(), Targets()
    for part in [arguments.part] if arguments.part else ["real", "simulated"]:
        results = (
            real(arguments.repeats)
            if part == "real"
            else simulated(arguments.repeats, arguments.genes)
        )
        if arguments.save:
            results.to_csv(arguments.save / f"accuracy_{part}.tsv", sep="\t", index=False)
        (report_real if part == "real" else report_simulated)(results, targets)
    return targets.finish()


if __name__ == "__main__":
    sys.exit(main())
