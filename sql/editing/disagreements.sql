-- Of the transactions or items with several rows, how many have rows that differ in each column.
SELECT COUNT(*) AS several, $disagreeing
FROM (
  SELECT $differences
  FROM staged
  GROUP BY $key
  HAVING COUNT(*) > 1
) AS g
