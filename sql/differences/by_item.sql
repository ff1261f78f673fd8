SELECT
  d.item,
  COUNT(CASE WHEN d.remains = 0 THEN 1 END) AS deleted,
  COUNT(CASE WHEN d.was = 0 THEN 1 END) AS inserted,
  CAST(SUM(CASE WHEN d.remains = 0 THEN d.was ELSE 0 END) AS BIGINT) AS rows_deleted,
  CAST(SUM(d.remains - d.was) AS BIGINT) AS rows_gained
FROM differences AS d
WHERE d.was <> d.remains
GROUP BY d.item
