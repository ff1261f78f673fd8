SELECT s.tid
FROM staged AS s
GROUP BY s.tid
HAVING ABS($residual) > $tolerance
