"""Sampling, diagnostics, priors and summaries. Knows no study."""
