SELECT COUNT(*) AS row_count, COUNT(CASE WHEN a.above = 0 THEN 1 END) AS run_count
FROM (
  SELECT n.blank, n.item, LAG(n.blank) OVER (ORDER BY n.place) AS above
  FROM (
    SELECT CASE WHEN $blank THEN 1 ELSE 0 END AS blank, CAST($item AS TEXT) AS item, $number AS place
    FROM relation AS s
  ) AS n
) AS a
WHERE a.blank = 1 AND a.item <> ''
