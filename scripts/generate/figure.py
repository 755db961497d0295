"""Draw docs/figures/elder.png, the README's figure, from the regenerated `elder` table."""

from pathlib import Path

from matplotlib.figure import Figure

import cepgen

TARGET = Path(__file__).resolve().parents[2] / "docs" / "figures" / "elder.png"


def main() -> None:
    table, figure = cepgen.generate("elder"), Figure((10, 4.4), layout="constrained")
    left, right = figure.subplots(1, 2)
    cepgen.plots.elder_error(table, left).set_title("Error of the Grubbs–Patnaik approximation")
    cepgen.plots.elder_best(table, right).set_title("The best of Elder's three formulas")
    figure.get_layout_engine().set(wspace=0.06)
    figure.savefig(TARGET, dpi=140, metadata={"Software": None})


if __name__ == "__main__":
    main()
