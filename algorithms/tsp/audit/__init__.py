"""An audit of Romm and Nazaryants's paper: each claim, measured by simulation and judged."""

from algorithms.tsp.audit.auditor import Audit, audit
from algorithms.tsp.audit.findings import Finding, Verdict

__all__ = ["Audit", "Finding", "Verdict", "audit"]
