"""Well-known problems for the search, each written as a user would write it."""

from algorithms.problems.flow_shop import FlowShop
from algorithms.problems.knapsack import Knapsack
from algorithms.problems.unbalanced_tree import UnbalancedTree

__all__ = ["FlowShop", "Knapsack", "UnbalancedTree"]
