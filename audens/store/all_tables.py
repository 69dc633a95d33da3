"""Every table, wherever it is declared: what migrations and copies must cover."""

from audens.store import assembly_models, job_plans, origins, variant_models
from audens.store.browse import overview
from audens.store.models import Base

metadata = Base.metadata

__all__ = ["assembly_models", "job_plans", "metadata", "origins", "overview", "variant_models"]
