import numpy as np

from audens.store.browse.filtering import Filters, SpectrumTable
from audens.store.browse.selection import select_analyses
from webui.charts import _count, summary_plots


def test_counts_equal_numpys():
    values = np.append(np.random.default_rng(0).normal(0, 4, 1000), [-5, 5, np.nan])
    expected = np.histogram(values[:-1], 20, (-5, 5))[0]
    assert _count(values, -5, 5, 20) == (expected.tolist(), 1002 - expected.sum())


def test_plots_follow_the_filters(stored):
    table = SpectrumTable(stored.store, select_analyses(stored.store, stored.run, {}))

    def bars(**minimum):
        plots = summary_plots(table, table.matching(Filters(minimum=minimum)))
        return {
            plot.name: {bar.low: bar.spectra for bar in plot.bars if bar.spectra} for plot in plots
        }

    assert bars()["charge"] == {2: 6, 3: 2}
    assert bars(confidence=0.96)["length"] == {10: 1, 15: 1}
    assert bars(confidence=2) == {}
