SELECT COUNT(*) AS transactions
FROM (SELECT DISTINCT s.tid FROM staged AS s) AS t
