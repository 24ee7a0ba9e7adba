"""The likelihood of P and SH from a rough, extended rupture in an uncertain crust. See docs/methods.md."""

from bayesrc.likelihoods.rupture.likelihood import RuptureLikelihood

__all__ = ["RuptureLikelihood"]
