"""Experiments: generated instances, front metrics, comparisons, tuning and what-if sweeps."""
