"""The elevation that a model was fitted with."""

from geoidf.models.covariates import Covariate

Terrain = Covariate
