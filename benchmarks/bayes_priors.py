"""Learn the shipped sets of priors, from the upper triangles of the eligible CAS squares of 1988-1997.

python benchmarks/bayes_priors.py cas_1988_1997.csv.gz FOLDER
"""

import sys
from pathlib import Path

from common import eligible

from pyreserve.models.bayes import Bayes
from pyreserve.models.bayes.learning import learn
from pyreserve.models.sampled import priors


def main(path: Path, folder: Path) -> None:
    cases, model = list(eligible(path)), Bayes(priors=[("base", "paper"), (priors.POWER, 0)])
    for line in (*priors.LINES, "all"):
        chosen = {f"{each.line} {each.company}": each.triangle(True) for each in cases if line in (each.line, "all")}
        (folder / f"cas1_{line}.csv").write_text(priors.as_csv(learn(chosen, model), "paper"), newline="")
        print(line, len(chosen), "triangles", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
