-- Every transaction holds the empty pattern, which is number 0.
SELECT DISTINCT p.slice, p.tid, 0 AS pattern FROM pairs AS p
