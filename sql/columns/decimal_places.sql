-- How many places, up to six, the transactions' totals need.
SELECT COALESCE(MAX(LENGTH(RTRIM(SPLIT_PART(CAST(t.total AS TEXT), '.', 2), '0'))), 0) AS places
FROM (SELECT CAST($total AS DECIMAL(28, 6)) AS total FROM staged AS s GROUP BY s.tid) AS t
