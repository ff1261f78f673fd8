"""A genetic algorithm that hides itemsets and rules."""
