-- For each transaction that rows join, or item that they become, the columns that they take from its first row.
SELECT n.*
FROM (
  SELECT $key AS joined, $taken, ROW_NUMBER() OVER (PARTITION BY $key ORDER BY $row_order) AS place
  FROM staged AS s
  WHERE $key IN (SELECT $new_key FROM transfers AS t)
) AS n
WHERE n.place = 1
