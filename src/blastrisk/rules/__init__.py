"""Quantity-distance rules: the files that hold them, and the distances they ask for."""

from blastrisk.rules.rule_library import RULE_SETS, load_rule_set
from blastrisk.rules.rule_set import RuleSet

__all__ = ["RULE_SETS", "RuleSet", "load_rule_set"]
