-- The transactions whose rows have another sum of checksums. An item that only the first table has counts as 1.
SELECT u.tid
FROM (
  SELECT b.tid, -COALESCE(c.checksum, 1) AS checksum FROM before_pairs AS b LEFT JOIN checksums AS c ON c.item = b.item
  UNION ALL
  SELECT a.tid, c.checksum FROM after_pairs AS a JOIN checksums AS c ON c.item = a.item
) AS u
GROUP BY u.tid
HAVING SUM(u.checksum) <> 0
