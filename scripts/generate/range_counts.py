"""Simulate the histograms behind `cepgen.range_stats` and write them into the package."""

from cepgen.distributions.range_stats.simulation import SAMPLES, SEED, SHIPPED, save, simulate

if __name__ == "__main__":
    save(simulate(SEED, SAMPLES), SHIPPED)
    print(f"{SHIPPED}: {SAMPLES:,} groups for each n, {SHIPPED.stat().st_size:,} bytes")
