"""Statistical maps of where seizures start, from intracranial EEG.

Research software, not a medical device. Only the names in `__all__` are public.
"""

import lazy_loader

from seegmap.results import presenters as _presenters

_presenters.set_presenters(
    answer="seegmap.methods.table:findings", plot="seegmap.report.plot.plot:plot_result"
)

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
