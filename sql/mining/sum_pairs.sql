SELECT c.first_item, c.second_item, CAST(SUM(c.support) AS BIGINT) AS support
FROM pair_counts AS c
GROUP BY c.first_item, c.second_item
HAVING SUM(c.support) >= $min_count
