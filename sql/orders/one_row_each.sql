-- A transaction's rows agree in the columns of the second table, so any one of them serves.
SELECT $columns
FROM (SELECT s.*, ROW_NUMBER() OVER (PARTITION BY s.tid ORDER BY s.item) AS place FROM staged AS s) AS r
WHERE r.place = 1
