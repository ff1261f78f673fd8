SELECT d.item, CAST(SUM(d.was) AS BIGINT) AS deleted, CAST(SUM(d.remains) AS BIGINT) AS inserted
FROM differences AS d
GROUP BY d.item
