"""Floor 6: jobs, which stream input, compute in batches, save, report progress and resume."""
