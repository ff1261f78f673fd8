-- The pairs of rows, out of the square of their number, that agree in a column.
SELECT SUM(CAST(v.row_count AS DOUBLE) * v.row_count) AS agreeing
FROM (SELECT COUNT(*) AS row_count FROM (SELECT $value AS v FROM staged) AS r GROUP BY r.v) AS v
