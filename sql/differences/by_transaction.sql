-- The transactions that lost or gained a pair, those with another length, and the new ones less the emptied ones.
SELECT
  COUNT(CASE WHEN t.inserted + t.deleted > 0 THEN 1 END) AS changed,
  COUNT(CASE WHEN t.inserted <> t.deleted THEN 1 END) AS resized,
  COUNT(CASE WHEN t.inserted = t.pair_count THEN 1 END) - COUNT(CASE WHEN t.deleted = t.pair_count THEN 1 END) AS gained
FROM (
  SELECT
    COUNT(*) AS pair_count,
    COUNT(CASE WHEN d.was = 0 THEN 1 END) AS inserted,
    COUNT(CASE WHEN d.remains = 0 THEN 1 END) AS deleted
  FROM differences AS d
  GROUP BY d.tid
) AS t
