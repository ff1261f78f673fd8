-- The rows that have an id, and how many different ids they have.
SELECT CAST(COALESCE(SUM(i.row_count), 0) AS BIGINT) AS row_count, COUNT(*) AS id_count
FROM (SELECT COUNT(*) AS row_count FROM relation AS r WHERE $first IS NOT NULL GROUP BY $ids) AS i
