"""Runs batches on local cores or a cluster, in order, into output that can be resumed."""
