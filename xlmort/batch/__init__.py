"""Many workbooks from a folder or a job list, with an index of them."""

from xlmort.batch.jobs import Batch
from xlmort.batch.runner import BatchOutcome, run_batch

__all__ = ["Batch", "BatchOutcome", "run_batch"]
