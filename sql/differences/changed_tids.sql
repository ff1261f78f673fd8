-- The transactions whose items' checksums have another sum.
SELECT u.tid
FROM (
  SELECT b.tid, -c.checksum AS checksum FROM before_pairs AS b JOIN checksums AS c ON c.item = b.item
  UNION ALL
  SELECT a.tid, c.checksum FROM after_pairs AS a JOIN checksums AS c ON c.item = a.item
) AS u
GROUP BY u.tid
HAVING SUM(u.checksum) <> 0
