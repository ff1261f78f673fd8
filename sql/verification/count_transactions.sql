SELECT COUNT(DISTINCT s.tid) AS transactions
FROM staged AS s
